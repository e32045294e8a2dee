package statshero_test

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/collectordata"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// bridge is an aggregator that feeds an artedi page through OTLP, with a simulated clock.
type bridge struct {
	*testing.T
	aggregator *statshero.Aggregator
	page       *artedi.Page
	points     int // that have been flushed
	problems   testkit.Problems
	// behind is how far the aggregator's clock has stepped back.
	behind time.Duration
}

func withBridge(t *testing.T, cfg statshero.AggregatorConfig, test func(b *bridge)) {
	synctest.Test(t, func(t *testing.T) {
		page, err := artedi.NewPage(artedi.PageConfig{Limits: translate.Limits{MaxSeries: cfg.MaxSeries}})
		require.NoError(t, err)
		a, err := statshero.NewAggregator(cfg, time.Now())
		require.NoError(t, err)
		a.Refresh(testkit.Ignore)
		test(&bridge{T: t, aggregator: a, page: page})
	})
}

// run sends some lines, flushes each second for a while, and returns the page's samples.
func (b *bridge) run(lines string, seconds int) (samples []string) {
	b.aggregator.ReadDatagram([]byte(lines), nobody, b.problems.Report)
	for range seconds {
		time.Sleep(time.Second)
		b.aggregator.Flush(time.Now().Add(-b.behind), func(batch []translate.Resource) bool {
			b.points += translate.Measurements(batch)
			b.page.Update(collectordata.FromMetrics(collectordata.ToMetrics(batch), testkit.Strict(b)), b.problems.Report)
			return true
		})
		b.aggregator.Refresh(b.problems.Report)
	}
	return regexp.MustCompile(`(?m)^\w.*`).FindAllString(string(b.page.Append(nil)), -1)
}

func exporterPreset(t *testing.T, mapping string) statshero.AggregatorConfig {
	cfg := statshero.AggregatorConfig{Preset: statshero.PresetStatsdExporter, OnlyChanges: true}
	if mapping != "" {
		cfg.MappingFile = testkit.Write(t, "mapping.yaml", mapping)
	}
	return cfg
}

func TestAfterItsTTLASeriesIsGoneAndBeginsAgain(t *testing.T) {
	rules := []statshero.Rule{{Match: "*", TTL: 30 * time.Second}}
	for _, cfg := range []statshero.AggregatorConfig{
		exporterPreset(t, "defaults: {ttl: 30s}"), {Rules: rules}, {Rules: rules, Temporality: statshero.Cumulative},
	} {
		withBridge(t, cfg, func(b *bridge) {
			assert.Equal(b, []string{"hits{} 5", "pool{} 7"}, b.run("hits:5|c\npool:7|g", 30))
			assert.Empty(b, b.run("", 1))
			assert.Equal(b, []string{"hits{} 1", "pool{} 1"}, b.run("hits:1|c\npool:+1|g", 1))
		})
	}
}

func TestASeriesWithItsOwnTimesStaysOnThePage(t *testing.T) {
	withBridge(t, statshero.AggregatorConfig{Temporality: statshero.Cumulative}, func(b *bridge) {
		then := time.Now().Unix() - 100
		b.run(fmt.Sprintf("hits:5|c|T%d\npool:7|g|T%[1]d", then), 1)
		assert.Equal(b, []string{"hits{} 5", "pool{} 7"}, b.run("", 600))
		assert.Equal(b, []string{"hits{} 6", "pool{} 8"}, b.run(fmt.Sprintf("hits:1|c|T%d\npool:8|g|T%[1]d", then+1), 1), "a later time is still in order")
	})
}

func TestTheFirstTypeOfANameKeepsIt(t *testing.T) {
	for _, unrelated := range []string{"", "a:1|c\n", "a:1|ms\n"} {
		withBridge(t, statshero.AggregatorConfig{}, func(b *bridge) {
			assert.Contains(b, b.run(unrelated+"job:900|ms\njob:1|c", 1), "job_sum{} 900")
		})
		withBridge(t, statshero.AggregatorConfig{}, func(b *bridge) {
			assert.Contains(b, b.run(unrelated+"job:1|c\njob:900|ms", 1), "job{} 1")
		})
	}
}

func TestThePresetsSummariesSlide(t *testing.T) {
	withBridge(t, exporterPreset(t, ""), func(b *bridge) {
		summary := func(p50, p99, count, sum string) []string {
			return []string{`a_t{quantile="0.5"} ` + p50, `a_t{quantile="0.9"} ` + p99, `a_t{quantile="0.99"} ` + p99, "a_t_count{} " + count, "a_t_sum{} " + sum}
		}
		assert.Equal(b, summary("0.5", "0.5", "1", "0.5"), b.run("a.t:500|ms", 300))
		b.run("a.t:250|ms\na.t:250|ms", 299)
		assert.Equal(b, summary("0.25", "0.25", "3", "1"), b.run("", 1), "the first sample's two minutes began ten minutes ago")
		assert.Equal(b, summary("0.25", "0.25", "3", "1"), b.run("", 239))
		assert.Equal(b, summary("NaN", "NaN", "3", "1"), b.run("", 1))
	})
}

func TestSummaryOptionsAndAChangeOfType(t *testing.T) {
	const file = "defaults: {summary_options: {max_age: 20s, age_buckets: 2}}\nmappings: [{match: a, name: t, %s}]"
	cfg := exporterPreset(t, fmt.Sprintf(file, "summary_options: {quantiles: [{quantile: 0.75, error: 0.01}]}"))
	withBridge(t, cfg, func(b *bridge) {
		assert.Equal(b, []string{`t{quantile="0.75"} 3`, "t_count{} 1", "t_sum{} 3"}, b.run("a:3|d", 19))
		assert.Contains(b, b.run("", 1), `t{quantile="0.75"} NaN`)

		b.reload(cfg.MappingFile, fmt.Sprintf(file, "observer_type: histogram, histogram_options: {buckets: [5]}"))
		b.run("a:3|d", 1)
		assert.Equal(b, []string{`t{le="5"} 2`, `t{le="+Inf"} 2`, "t_count{} 2", "t_sum{} 7"}, b.run("a:4|d", 1))
	})
}

func TestOnlyChangesAreFlushedButNothingLeavesThePage(t *testing.T) {
	withBridge(t, exporterPreset(t, ""), func(b *bridge) {
		b.run("idle:1|c\nlevel:4|g\nbusy:1|c", 1)
		for range 30 {
			b.run("busy:1|c", 1)
		}
		assert.Equal(b, 3+30, b.points)
		assert.Equal(b, []string{"busy{} 31", "idle{} 1", "level{} 4"}, b.run("", 7200))
	})
}

func TestEachQuantileIsWithinItsBound(t *testing.T) {
	quantiles := []float64{0, 0.1, 0.5, 0.9, 0.99, 1}
	testkit.Property(t, func(t *rapid.T) {
		a := newAggregator(t, statshero.AggregatorConfig{Rules: []statshero.Rule{{Match: "t", Quantiles: quantiles}}})
		value := rapid.OneOf(rapid.Float64Range(135, 150), rapid.Float64Range(1e-6, 1e9), rapid.Float64Range(-1e3, -1e-3), rapid.Just(0.0))
		var all []float64
		var batch []translate.Resource
		for second := range rapid.IntRange(1, 4).Draw(t, "intervals") {
			var lines []string
			for _, v := range rapid.SliceOfN(value, 1, 200).Draw(t, "values") {
				all = append(all, v)
				lines = append(lines, fmt.Sprintf("t:%v|ms", v))
			}
			batch = interval(a, 100*(second+1), testkit.Strict(t), strings.Join(lines, "\n"))
		}
		slices.Sort(all)
		_, p := testkit.Find(t, batch, "summary t")
		require.EqualValues(t, len(all), p.Dist.Count)
		for i, q := range quantiles {
			want := all[max(int(math.Ceil(q*float64(len(all))))-1, 0)]
			require.InDelta(t, want, p.Dist.Quantiles[i].Value, 0.011*math.Abs(want), "quantile %v", q)
		}
		require.Equal(t, []float64{all[0], all[len(all)-1]}, []float64{p.Dist.Quantiles[0].Value, p.Dist.Quantiles[len(quantiles)-1].Value})
	})
}

func TestASummaryOfEveryMagnitudeKeepsItsHighQuantiles(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{Rules: []statshero.Rule{{Match: "t", Quantiles: []float64{0.9}}}})
	for i := range 10_000 { // far more buckets than are kept
		a.ReadDatagram(fmt.Appendf(nil, "t:%v|d", math.Pow(10, float64(i+1)/100-50)), nobody, testkit.Strict(t))
	}
	_, p := testkit.Find(t, interval(a, 1, nil), "summary t")
	assert.InEpsilon(t, 1e40, p.Dist.Quantiles[0].Value, 0.02)
}

func TestGaugeReadingsWithTheirOwnTimesAreKeptOrCounted(t *testing.T) {
	for _, readings := range []int{100, 10_050} {
		a := newAggregator(t, statshero.AggregatorConfig{})
		var problems testkit.Problems
		for i := range readings {
			a.ReadDatagram(fmt.Appendf(nil, "g:%d|g|T%[1]d", i+1), nobody, problems.Report)
		}
		points := testkit.Points(interval(a, 1, nil), "gauge g")
		assert.Len(t, points, min(readings, 10_000))
		assert.Equal(t, readings, len(points)+problems.Dropped(translate.TooLarge))
		assert.EqualValues(t, readings, points[len(points)-1].Value.Int64())
		a.ReadDatagram([]byte(flood("c:1|c|T%d", 1, readings)), nobody, testkit.Strict(t))
		assert.EqualValues(t, readings, testkit.Total(interval(a, 2, nil), "sum c"), "increments join the last point")
	}
}

func TestGaugesNeedNotBeRelative(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{RelativeGauges: new(false)})
	assert.Equal(t, map[string]string{"gauge temp": "-18"}, testkit.Values(interval(a, 1, testkit.Strict(t), strings.Repeat("temp:-18|g\n", 10))))
}

func TestACounterMayBeARunningTotal(t *testing.T) {
	withBridge(t, statshero.AggregatorConfig{Rules: []statshero.Rule{{Match: "uwsgi.*", RunningTotal: true}}}, func(b *bridge) {
		b.run("uwsgi.requests:10|c\nuwsgi.requests:20|c\nuwsgi.busy:3|g", 1)
		assert.Equal(b, []string{"uwsgi_busy{} 3", "uwsgi_requests{} 50"}, b.run("uwsgi.requests:30|c\nuwsgi.requests:40|c\nuwsgi.requests:50|c\nuwsgi.requests:-1|c", 1))
		assert.Contains(b, string(b.page.Append(nil)), "# TYPE uwsgi_requests counter")
	})
}

func TestTheWarningAboutSummariesListsOnlyTimers(t *testing.T) {
	file := testkit.Write(t, "m.yaml", "mappings: [{match: a, name: hits}, {match: b, name: pool, match_metric_type: gauge}, {match: c, name: wait, observer_type: summary}]")
	var problems testkit.Problems
	newAggregator(t, statshero.AggregatorConfig{MappingFile: file}).Refresh(problems.Report)
	assert.True(t, strings.HasSuffix(problems.One(t, translate.Lossy, "preset: statsd_exporter").Cause, "among them are wait"))
	newAggregator(t, statshero.AggregatorConfig{MappingFile: file, Preset: statshero.PresetStatsdExporter}).Refresh(testkit.Strict(t))
}
