package integration_test

import (
	"fmt"
	"log/slog"
	"maps"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	prom "github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/statsd_exporter/pkg/event"
	"github.com/prometheus/statsd_exporter/pkg/line"
	"github.com/prometheus/statsd_exporter/pkg/mapper"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// observed is one series: its help and bucket counts as text, its count, and its value or sum.
type observed struct {
	text         string
	count, value float64
}

// theirEvents runs statsd_exporter's parser.
func theirEvents(lines []string) (events event.Events) {
	parser := line.Parser{DogstatsdTagsEnabled: true, InfluxdbTagsEnabled: true, LibratoTagsEnabled: true, SignalFXTagsEnabled: true}
	failures, unused := prom.NewCounterVec(prom.CounterOpts{Name: "a"}, []string{"reason"}), prom.NewCounter(prom.CounterOpts{Name: "b"})
	for _, text := range lines {
		events = append(events, parser.LineToEvents(text, *failures, unused, unused, unused, slog.New(slog.DiscardHandler))...)
	}
	return events
}

// theirSeries runs statsd_exporter's parser and mapper, and adds up their events.
func theirSeries(t require.TestingT, mappings string, lines []string) map[string]observed {
	var m mapper.MetricMapper
	require.NoError(t, m.InitFromYAMLString(mappings))
	if m.FSM != nil {
		m.FSM.BacktrackingNeeded = true // without ordering it may otherwise miss a match
	}
	out := map[string]observed{}
	counts := map[string][]uint64{}
	help := map[string]string{}
	bounds := map[string][]float64{}
	for _, e := range theirEvents(lines) {
		mapping, added, found := m.GetMapping(e.MetricName(), e.MetricType())
		if !found {
			mapping = &mapper.MetricMapping{Name: e.MetricName(), ObserverType: m.Defaults.ObserverType, HistogramOptions: &m.Defaults.HistogramOptions}
		}
		if mapping.Action == mapper.ActionTypeDrop {
			continue
		}
		labels, v := maps.Clone(e.Labels()), e.Value()
		for key, value := range added {
			if _, own := labels[key]; !own || !mapping.HonorLabels {
				labels[key] = value
			}
		}
		if mapping.Scale.Set {
			v *= mapping.Scale.Val
		}
		kind := map[mapper.MetricType]string{mapper.MetricTypeCounter: "sum", mapper.MetricTypeGauge: "gauge", mapper.MetricTypeObserver: "histogram"}[e.MetricType()]
		name := mapper.EscapeMetricName(mapping.Name)
		label := testkit.Label(kind, name, translate.NewAttrs(labels))
		s, known := out[label]
		if _, named := help[kind+name]; !named {
			help[kind+name] = mapping.HelpText
		}
		if !known && kind == "histogram" && mapping.ObserverType == mapper.ObserverTypeHistogram {
			bounds[label] = mapping.HistogramOptions.Buckets
			counts[label] = make([]uint64, len(bounds[label])+1)
		}
		if g, ok := e.(*event.GaugeEvent); ok && !g.GRelative {
			s.value = 0
		}
		s.value += v
		if kind == "histogram" {
			s.count++
		}
		if i, _ := slices.BinarySearch(bounds[label], v); counts[label] != nil {
			counts[label][i]++
		}
		s.text = fmt.Sprint(help[kind+name], bounds[label], counts[label])
		out[label] = s
	}
	return out
}

func ourSeries(t require.TestingT, path string, lines []string) map[string]observed {
	a, err := statshero.NewAggregator(statshero.AggregatorConfig{MappingFile: path}, time.Now())
	require.NoError(t, err)
	a.ReadDatagram([]byte(strings.Join(lines, "\n")), netip.AddrPort{}, testkit.Ignore)
	out := map[string]observed{}
	a.Flush(time.Now(), func(batch []translate.Resource) bool {
		for _, m := range batch[0].Metrics {
			for _, p := range m.Points {
				s, d := observed{value: p.Value.Float64()}, new(translate.Distribution)
				if p.Dist != nil {
					d = p.Dist
					s.count = float64(p.Dist.Count)
					s.value = p.Dist.Sum
				}
				s.text = fmt.Sprint(m.Description, d.Bounds, d.Counts)
				out[testkit.Label(strings.TrimPrefix(m.Kind.String(), "exponential "), m.Name, p.Attrs)] = s
			}
		}
		return true
	})
	return out
}

// The lines and mappings leave out only what docs/statsd.md lists as a difference.
func TestWeAgreeWithStatsdExporter(t *testing.T) {
	t.Parallel()
	const key, value = `[ab](\.(a|b|c--d|9|é)){0,2}`, `(0|[1-9][0-9]{0,3}(\.[0-9]{1,6})?|1e2)`
	anyLine := rapid.OneOf(
		rapid.StringMatching(key+`:(`+value+`\|(c|ms|h|d)|[-+]?`+value+`\|g|`+value+`(:`+value+`){1,2}\|(ms|h|d))(\|@(1|0\.5|0\.25|0\.1))?`+
			`(\|#(xx|z\.z)(:(1|2|u:v|))?(,yy:[12])?(,aa:[12])?(\|c:c1)?)?`),
		rapid.StringMatching(key+`([,#](xx|z-z)=[12](,yy=[12])?|\[xx=[12]\](\.a)?):`+value+`(\|(c|g|ms)|(:`+value+`){1,2}\|(ms|h|d))`),
		rapid.StringMatching(key+`:`+value+`\|c(\|@0\.5)?:`+value+`\|(ms|g)`),
		rapid.StringMatching(key+`(|:1|:x\|c|:1\|q|:\|g)`))
	option := func(t *rapid.T, choices ...string) string {
		return rapid.SampledFrom(append(choices, "", "")).Draw(t, "option")
	}
	path, compared := filepath.Join(t.TempDir(), "mapping.yaml"), 0
	testkit.Property(t, func(t *rapid.T) {
		file := "defaults: {" + option(t, "observer_type: histogram, ") + option(t, "histogram_options: {buckets: [0.5, 50]}, ") + option(t, "glob_disable_ordering: true") + "}\nmappings:\n"
		matches := rapid.SliceOfN(rapid.OneOf(rapid.StringMatching(`(a|b|\*)(\.(a|b|c--d|\*)){0,2}`), rapid.SampledFrom([]string{`/(\w)\.(.*)`, `/.`, `/^b\.(?P<n>\w+)$`})),
			0, 6).Draw(t, "matches")
		for i, match := range matches {
			expr, regex := strings.CutPrefix(match, "/")
			file += fmt.Sprintf("- {match: '%s', name: 'm%d%s', help: H%[2]d, %[4]s", expr, i, option(t, "_$1", "_${2}_x", "_$1_x", "_$0"), map[bool]string{true: "match_type: regex, "}[regex]) +
				option(t, "labels: {xx: 'v$1'}, ", "labels: {ww: 'v${2}-${n}', yy: k}, honor_labels: true, ") + option(t, "", "action: drop, ") +
				option(t, "match_metric_type: counter, ", "match_metric_type: observer, ") + option(t, "scale: 0.001, ", "scale: 8, ") +
				option(t, "observer_type: summary", "observer_type: histogram", "observer_type: histogram, histogram_options: {buckets: [0.009, 1, 100]}") + "}\n"
		}
		require.NoError(t, os.WriteFile(path, []byte(file), 0o600))
		lines := rapid.SliceOfN(anyLine, 100, 200).Draw(t, "lines")
		want, got := theirSeries(t, file, lines), ourSeries(t, path, lines)
		for _, label := range slices.Sorted(maps.Keys(want)) {
			require.Contains(t, got, label, file)
			require.Equal(t, want[label].text, got[label].text, "%s\n%s", label, file)
			require.Equal(t, want[label].count, got[label].count, "%s\n%s", label, file)
			require.InDelta(t, want[label].value, got[label].value, 1e-6, "%s\n%s", label, file)
		}
		require.Len(t, got, len(want), file)
		compared += len(want)
	})
	assert.Greater(t, compared, 3000)
}

func TestAMappingFileThatStatsdExporterLoadsLoadsHere(t *testing.T) {
	t.Parallel()
	const number = `(0|1|600|-5|0\.5|1\.5|1e3|1e300|0x10|1_000|\.inf|-\.inf|\.nan|~|600000000000)`
	const duration = `(` + number + `|1ns|-5s|10m|'0')`
	options := rapid.StringMatching(`(ttl: ` + duration + `, )?(observer_type: (histogram|summary|''), )?` +
		`(histogram_options: \{buckets: \[(` + number + `, ){0,3}\], (native_histogram_bucket_factor: ` + number + `, )?(native_histogram_max_buckets: ` + number + `)?\}, |` +
		`summary_options: \{(quantiles: \[\{quantile: ` + number + `\}\], )?(max_age: ` + duration + `, )?(age_buckets: ` + number + `)?\}, )?`)
	own := rapid.StringMatching(`(match: a\.\*|match: '', match_type: regex), name: m, (scale: ` + number + `, )?(honor_labels: (yes|off|true), )?(labels: \{kk: ` + number + `\}, )?`)
	path, loaded := filepath.Join(t.TempDir(), "mapping.yaml"), 0
	testkit.Property(t, func(t *rapid.T) {
		for range 20 {
			file := fmt.Sprintf("defaults: {%s}\nmappings: [{%s%s}]", options.Draw(t, "defaults"), own.Draw(t, "mapping"), options.Draw(t, "options"))
			if new(mapper.MetricMapper).InitFromYAMLString(file) != nil {
				continue
			}
			loaded++
			require.NoError(t, os.WriteFile(path, []byte(file), 0o600))
			a, err := statshero.NewAggregator(statshero.AggregatorConfig{Preset: statshero.PresetStatsdExporter, MappingFile: path}, time.Now())
			require.NoError(t, err, file)
			a.ReadDatagram([]byte("a.b:1|ms\na.c:1|c\nz:1|ms"), netip.AddrPort{}, testkit.Ignore)
			a.Flush(time.Now(), func(batch []translate.Resource) bool {
				testkit.Valid(t, batch)
				return true
			})
		}
	})
	assert.Greater(t, loaded, 500)
}
