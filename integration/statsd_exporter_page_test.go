package integration_test

import (
	"bytes"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	prom "github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
	"github.com/prometheus/statsd_exporter/pkg/event"
	"github.com/prometheus/statsd_exporter/pkg/exporter"
	"github.com/prometheus/statsd_exporter/pkg/line"
	"github.com/prometheus/statsd_exporter/pkg/listener"
	"github.com/prometheus/statsd_exporter/pkg/mapper"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/collectordata"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// samplesOf returns what Prometheus would store of a page, with each family's type.
func samplesOf(t require.TestingT, page []byte) map[string]float64 {
	parser := expfmt.NewTextParser(model.LegacyValidation)
	families, err := parser.TextToMetricFamilies(bytes.NewReader(page))
	require.NoError(t, err)
	out := map[string]float64{}
	for _, f := range families {
		samples, err := expfmt.ExtractSamples(&expfmt.DecodeOptions{}, f)
		require.NoError(t, err)
		for _, s := range samples {
			out[fmt.Sprint(f.GetType(), " ", s.Metric)] = float64(s.Value)
		}
	}
	return out
}

// theirBridge is all of statsd_exporter but its sockets.
type theirBridge struct {
	events   chan event.Events
	registry *prom.Registry
}

func startTheirs(t require.TestingT, mappings string) theirBridge {
	m := new(mapper.MetricMapper)
	require.NoError(t, m.InitFromYAMLString(mappings), mappings)
	b := theirBridge{make(chan event.Events), prom.NewRegistry()}
	counters := func(labels ...string) *prom.CounterVec {
		return prom.NewCounterVec(prom.CounterOpts{Name: "a"}, labels)
	}
	go exporter.NewExporter(b.registry, m, slog.New(slog.DiscardHandler), counters("a"), counters().WithLabelValues(),
		counters("a"), counters("a"), counters("a", "b"), prom.NewGaugeVec(prom.GaugeOpts{Name: "a"}, []string{"a"})).Listen(b.events)
	return b
}

// listen gives the bridge statsd_exporter's own UDP listener, and returns its address.
func (b theirBridge) listen(t *testing.T) string {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, conn.Close()) })
	unused := prom.NewCounter(prom.CounterOpts{Name: "a"})
	go (&listener.StatsDUDPListener{
		Conn: conn, EventHandler: &event.UnbufferedEventHandler{C: b.events}, Logger: slog.New(slog.DiscardHandler),
		LineParser: &line.Parser{DogstatsdTagsEnabled: true}, UdpPacketQueue: make(chan []byte, 1000),
		SampleErrors: *prom.NewCounterVec(prom.CounterOpts{Name: "a"}, []string{"a"}),
		UDPPackets:   unused, UDPPacketDrops: unused, LinesReceived: unused, SamplesReceived: unused, TagErrors: unused, TagsReceived: unused,
	}).Listen()
	return conn.LocalAddr().String()
}

func (b theirBridge) page(t require.TestingT) []byte {
	families, err := b.registry.Gather()
	require.NoError(t, err)
	var page bytes.Buffer
	for _, f := range families {
		_, err := expfmt.MetricFamilyToText(&page, f)
		require.NoError(t, err)
	}
	return page.Bytes()
}

// Both programs run on one simulated clock. Lines and readings keep clear of the moments at which a
// window moves or a ttl ends, where the two may be a second apart. A key's first letter is its type.
func TestWithThePresetThePageIsStatsdExporters(t *testing.T) {
	t.Parallel()
	const name, tags, value = `(\.(a|b|c-d)){1,2}`, `(|,x=[12]|#x=[12],y=1|#show|;x=1|\[x=1\])`, `[1-9][0-9]{0,2}(\.5)?`
	anyLine := rapid.StringMatching(`(c` + name + tags + `:` + value + `\|c|g` + name + `:[-+]?` + value + `\|g(\|#x:[12])?|t` + name + tags + `:` + value + `\|(ms|h|d)(\|@0\.5)?)`)
	option := func(t *rapid.T, choices ...string) string {
		return rapid.SampledFrom(append(choices, "")).Draw(t, "option")
	}
	path, compared := filepath.Join(t.TempDir(), "mapping.yaml"), map[string]int{}
	testkit.Property(t, func(t *rapid.T) {
		cfg, file := statshero.AggregatorConfig{Preset: statshero.PresetStatsdExporter, OnlyChanges: true}, ""
		scraped := rapid.Bool().Draw(t, "flushed only to be read, as in legacybridge-statsd")
		if scraped || rapid.Bool().Draw(t, "mapping file") {
			file = "defaults: {" + option(t, "ttl: 95s, ") + option(t, "summary_options: {max_age: 100s, quantiles: [{quantile: 0.95, error: 0.01}]}") + "}\nmappings:\n"
			file += "- {match: never, name: never, ttl: 1s}\n" // so that Advance dates lines to the second
			for i, match := range rapid.SliceOfN(rapid.StringMatching(`[cgt](\.(a|\*)){1,2}`), 0, 6).Draw(t, "matches") {
				file += fmt.Sprintf("- {match: '%s', name: m%d, labels: {kk: v$1}, ", match, i) + option(t, "ttl: 25s, ") + option(t, "observer_type: histogram", "observer_type: summary",
					"observer_type: summary, summary_options: {max_age: 60s, age_buckets: 2, quantiles: [{quantile: 0.25, error: 0.01}, {quantile: 1, error: 0}]}") + "}\n"
			}
			cfg.MappingFile = path
			require.NoError(t, os.WriteFile(path, []byte(file), 0o600))
		}
		rapid.SyncTest(t, func(t *rapid.T) {
			theirs := startTheirs(t, file)
			defer close(theirs.events)
			ours, err := statshero.NewAggregator(cfg, time.Now())
			require.NoError(t, err)
			page, err := artedi.NewPage(artedi.PageConfig{BucketSuffix: true})
			require.NoError(t, err)
			flush := func(now time.Time) {
				ours.Flush(now, func(batch []translate.Resource) bool {
					page.Update(collectordata.FromMetrics(collectordata.ToMetrics(batch), testkit.Strict(t)), testkit.Strict(t))
					return true
				})
			}
			tick := flush
			if scraped {
				tick = ours.Advance
			}
			pass := func(seconds int) {
				for range seconds {
					time.Sleep(time.Second + time.Microsecond)
					tick(time.Now())
				}
			}
			for range 6 {
				lines := rapid.SliceOfN(anyLine, 0, 40).Draw(t, "lines")
				theirs.events <- theirEvents(lines)
				ours.ReadDatagram([]byte(strings.Join(lines, "\n")), netip.AddrPort{}, testkit.Ignore)
				pause := func() int { return 10 * rapid.SampledFrom([]int{0, 1, 2, 3, 12, 55}).Draw(t, "pause") }
				pass(3 + pause())
				if rapid.Bool().Draw(t, "nobody reads") {
					pass(7)
					continue
				}
				flush(time.Now())
				synctest.Wait()
				want, got := samplesOf(t, theirs.page(t)), samplesOf(t, page.Append(nil))
				require.ElementsMatch(t, slices.Collect(maps.Keys(want)), slices.Collect(maps.Keys(got)), file)
				for series, v := range want {
					kind, tolerance := strings.Fields(series)[0], 1e-9
					if strings.Contains(series, "quantile=") {
						kind, tolerance = fmt.Sprint("quantile, NaN ", math.IsNaN(v)), 0.02
					}
					require.Equal(t, math.IsNaN(v), math.IsNaN(got[series]), "%s\n%s", series, file)
					require.False(t, math.Abs(got[series]-v) > tolerance*math.Abs(v), "%s is %v, not %v\n%s", series, got[series], v, file)
					compared[kind]++
				}
				pass(7)
			}
		})
	})
	for _, kind := range []string{"COUNTER", "GAUGE", "HISTOGRAM", "SUMMARY", "quantile, NaN false", "quantile, NaN true"} {
		assert.Greater(t, compared[kind], 50, kind)
	}
}
