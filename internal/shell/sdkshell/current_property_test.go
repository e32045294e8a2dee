package sdkshell_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
	"github.com/prometheus/otlptranslator"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	official "go.opentelemetry.io/otel/exporters/prometheus"
	"go.opentelemetry.io/otel/sdk/metric"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/receiver/artediproducer"
	"github.com/legacybridge/legacybridge/receiver/gloproducer"
	"github.com/legacybridge/legacybridge/receiver/seismometerproducer"
	"github.com/legacybridge/legacybridge/receiver/statsheroproducer"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// These draw from so few words that names keep meeting under one spelling or another.
var (
	anyName = rapid.OneOf(
		rapid.StringMatching(`(a|a|x|9|é|_|total|go)([._:-]{0,2}(a|total|count|sum|bucket|seconds|milliseconds|ratio|bytes)){0,2}`),
		rapid.SampledFrom([]string{"target.info", "go.goroutines", "process.open_fds", "promhttp.metric.handler.requests"}))
	anyKey    = rapid.SampledFrom([]string{"k", "a.b", "a_b", "a-b", "le", "quantile", "__name__", "__x", "_", "é", "9", "8", "a:b", ":_a", "::a", "otel.scope.name", "host_name", "host.name", "server_port", "exported_le"})
	anyLabels = rapid.MapOfN(anyKey, rapid.SampledFrom([]string{"", "1", "2"}), 0, 3)
	anyValue  = rapid.SampledFrom([]string{"1", "1", "2.5", "-3", "0", "1e100", "1e-300", "9223372036854775807"})
)

func joined(labels map[string]string, format string) string {
	var each []string
	for _, a := range translate.NewAttrs(labels) {
		each = append(each, fmt.Sprintf(format, a.Key, a.Value))
	}
	return strings.Join(each, ",")
}

func anyLine(t *rapid.T) string {
	return fmt.Sprintf("%s:%s|%s|#%s\n", anyName.Draw(t, "key"), anyValue.Draw(t, "value"),
		rapid.SampledFrom([]string{"c", "g", "ms", "h", "s", "d|@1e-15"}).Draw(t, "type"), joined(anyLabels.Draw(t, "tags"), "%s:%s"))
}

func anyMessage(t *rapid.T) string {
	location, err := json.Marshal(anyLabels.Draw(t, "location"))
	require.NoError(t, err)
	const count = `"count":{"value":1,"type":"accumulative"},"sum":{"value":2},`
	set := rapid.SampledFrom([]string{
		fmt.Sprintf(`%q:{"value":%s,"unit":%q,"type":%q,"threshold_high":[{"value":1,"name":"n","severity":"error"}]}`,
			rapid.SampledFrom([]string{"value", "count", "total", "/"}).Draw(t, "value name"), anyValue.Draw(t, "value"),
			rapid.SampledFrom([]string{"", "s", "1", "B", "é/s"}).Draw(t, "unit"), rapid.SampledFrom([]string{"direct", "accumulative", "differential"}).Draw(t, "type")),
		`"value":{"value":null}`, count + `"le_inf":{"value":1}`, count + `"quantile_0_5":{"value":2}`,
		count + `"exp_scale":{"value":-10},"exp_zero":{"value":0},"exp_pos_0":{"value":1}`,
	}).Draw(t, "set")
	return fmt.Sprintf(`{"v":3,"time":5,"location":%s,"event":{"name":%q,"vset":{%s}}}`+"\n", location, anyName.Draw(t, "aspect"), set)
}

func anyFamily(t *rapid.T) string {
	name, labels := strings.NewReplacer(".", "_", "-", "_").Replace(anyName.Draw(t, "name")), joined(anyLabels.Draw(t, "labels"), "%q=%q")
	typ := rapid.SampledFrom([]string{"gauge", "counter", "histogram", "summary"}).Draw(t, "type")
	text := fmt.Sprintf("# HELP %s %s\n# TYPE %[1]s %[3]s\n", name, rapid.SampledFrom([]string{"", "One.", "\xff"}).Draw(t, "help"), typ)
	if typ == "gauge" || typ == "counter" {
		return text + fmt.Sprintf("%s{%s} %s\n", name, labels, anyValue.Draw(t, "value"))
	}
	level := map[string]string{"histogram": `le="+Inf"`, "summary": `quantile="0.5"`}[typ]
	return text + fmt.Sprintf("%s{%s,%s} 1\n%[1]s_count{%[3]s} 1\n%[1]s_sum{%[3]s} 1\n", name, level, labels)
}

func anyItem(t *rapid.T) string {
	key := "/" + anyName.Draw(t, "path") + ":" + rapid.SampledFrom([]string{"count", "current", "total-duration", "", "size"}).Draw(t, "tag")
	return fmt.Sprintf(`{"key":%q,"desc":%q,"value":%s},`, key, anyKey.Draw(t, "desc"), rapid.OneOf(anyValue, rapid.Just(`"text"`), rapid.Just("true")).Draw(t, "value"))
}

// readersOf returns the official exporter with each strategy, and with each of its other options that changes a name.
func readersOf(t *rapid.T, p metric.Producer) (pages []page) {
	for _, strategy := range []otlptranslator.TranslationStrategyOption{
		otlptranslator.UnderscoreEscapingWithSuffixes, otlptranslator.UnderscoreEscapingWithoutSuffixes, otlptranslator.NoUTF8EscapingWithSuffixes, otlptranslator.NoTranslation,
	} {
		option := rapid.SampledFrom([]official.Option{official.WithoutTargetInfo(), official.WithoutScopeInfo(), official.WithNamespace("ns")}).Draw(t, "option")
		pages = append(pages, newPage(t, p, official.WithTranslationStrategy(strategy), option))
	}
	return pages
}

func TestNoInputFailsAScrapeOfTheOfficialExporter(t *testing.T) {
	var served atomic.Pointer[string]
	url := testkit.ServeFunc(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(*served.Load())) })
	socket := testkit.FreeAddress(t, "unixgram")
	send := func(text string) { testkit.Send(t, testkit.Dial(t, "unixgram", socket), text) }
	shown, parser := 0, expfmt.NewTextParser(model.LegacyValidation)
	testkit.Property(t, func(r *rapid.T) {
		var p metric.Producer
		var input func(*rapid.T) string
		var err error
		deliver := send
		switch rapid.SampledFrom([]string{"statshero", "seismometer", "artedi", "glo"}).Draw(r, "format") {
		case "statshero":
			cfg := statshero.AggregatorConfig{Preset: rapid.SampledFrom([]string{"", statshero.PresetStatsdExporter}).Draw(r, "preset")}
			listener, e := statsheroproducer.New(statsheroproducer.WithEndpoints("unixgram://"+socket), statsheroproducer.WithAggregation(cfg), statsheroproducer.WithCurrentState())
			require.NoError(r, e)
			defer listener.Close()
			p, input = listener, anyLine
		case "seismometer":
			listener, e := seismometerproducer.New(seismometerproducer.WithTransport("unixgram"), seismometerproducer.WithEndpoint(socket), seismometerproducer.WithCurrentState())
			require.NoError(r, e)
			defer listener.Close()
			p, input = listener, anyMessage
		case "artedi":
			p, err = artediproducer.New([]string{url}, artediproducer.WithCurrentState())
			input, deliver = anyFamily, func(text string) { served.Store(&text) }
		default:
			p, err = gloproducer.New([]string{url}, gloproducer.WithCurrentState())
			input, deliver = anyItem, func(text string) { served.Store(new(`{"version":4,"items":[` + strings.TrimSuffix(text, ",") + "]}")) }
		}
		require.NoError(r, err)
		pages := readersOf(r, p)
		for range 3 {
			deliver(strings.Join(rapid.SliceOfN(rapid.Custom(input), 20, 40).Draw(r, "input"), ""))
			for _, page := range pages {
				for series := range page.scrape(r) {
					_, err := parser.TextToMetricFamilies(strings.NewReader(series + " 1\n"))
					require.NoError(r, err, series)
					shown += strings.Count(series, "legacybridge/")
				}
			}
		}
	})
	assert.Greater(t, shown, 20_000)
}
