package statshero_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func TestARepeatHasTheIntervalsTime(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{Temporality: statshero.Cumulative})
	stamped := func(second int64) string { return fmt.Sprint("hits:1|c|T", epoch.Unix()+second) }
	assert.EqualValues(t, 4, span(t, interval(a, 10, testkit.Strict(t), stamped(4)), "sum hits")[1])
	assert.EqualValues(t, 4000, span(t, interval(a, 4000, nil), "sum hits")[1])
	late := interval(a, 4010, testkit.Strict(t), stamped(5))
	assert.EqualValues(t, 4010, span(t, late, "sum hits")[1], "a line whose time has been passed counts now")
	assert.EqualValues(t, 2, testkit.Total(late, "sum hits"))
}

func TestRepeatsHaveNoSayInWhichReadingIsCurrent(t *testing.T) {
	withBridge(t, statshero.AggregatorConfig{Temporality: statshero.Cumulative}, func(b *bridge) {
		b.run("g:0|g", 10)
		for i := range 20 {
			assert.Equal(b, []string{fmt.Sprint("g{} ", i)}, b.run(fmt.Sprintf("g:%d|g|T%d", i, time.Now().Unix()-6), 1))
		}
		var problems testkit.Problems
		b.aggregator.ReadDatagram(fmt.Appendf(nil, "g:99|g|T%d", time.Now().Unix()-8), nobody, problems.Report)
		assert.Equal(b, 1, problems.One(b, translate.OutOfOrder, "older than the current one").Dropped)
		assert.Equal(b, []string{"g{} 19"}, b.run("", 1))
	})
}

func TestACountersEndHasTheIntervalsTime(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{Temporality: statshero.Cumulative})
	interval(a, 10, testkit.Strict(t), "jobs:5|c")
	points, then := testkit.Points(interval(a, 20, testkit.Strict(t), "jobs:-2|c"), "sum jobs"), epoch.Add(20*time.Second)
	assert.Equal(t, []translate.Point{
		{Start: epoch.UnixNano(), Time: then.UnixNano(), NoValue: true},
		{Start: epoch.UnixNano(), Time: then.Add(time.Millisecond).UnixNano(), Value: integer(3)},
	}, points)
}

func TestACounterWhoseSeriesHavePartlyFallenIsOneFamily(t *testing.T) {
	for _, temporality := range []statshero.Temporality{statshero.Delta, statshero.Cumulative} {
		withBridge(t, statshero.AggregatorConfig{Temporality: temporality}, func(b *bridge) {
			b.run("jobs:5|c|#q:a\njobs:5|c|#q:b", 1)
			b.run("jobs:-1|c|#q:b", 1)
			assert.Equal(b, "# HELP jobs \n# TYPE jobs gauge\njobs{q=\"b\"} 4\njobs{q=\"a\"} 5\n", string(b.page.Append(nil)))
			assert.Equal(b, []string{`jobs{q="a"} 3`, `jobs{q="b"} 4`}, b.run("jobs:-2|c|#q:a", 1))
		})
	}
}

// reload changes the mapping file, which the next lines then go by.
func (b *bridge) reload(path, mapping string) {
	require.NoError(b, os.WriteFile(path, []byte(mapping), 0o600))
	time.Sleep(time.Second)
}

func TestAReloadThatChangesATypeRenamesNothing(t *testing.T) {
	for _, label := range []string{"k", "other"} {
		cfg := exporterPreset(t, "mappings: [{match: t.*, name: t, labels: {k: $1}}]")
		withBridge(t, cfg, func(b *bridge) {
			b.run("t.a:1|d\nt.b:1|d\nt.idle:1|d", 1)
			b.reload(cfg.MappingFile, "mappings: [{match: t.*, name: t, labels: {"+label+": $1}, observer_type: histogram, histogram_options: {buckets: [5]}}]")
			b.run("t.a:2|d", 1)
			page := strings.Join(b.run("t.b:9|d", 1), "\n")
			assert.Equal(b, strings.ReplaceAll(`t{K="a",le="5"} 1
t{K="a",le="+Inf"} 1
t_count{K="a"} 1
t_sum{K="a"} 2
t{K="b",le="5"} 0
t{K="b",le="+Inf"} 1
t_count{K="b"} 1
t_sum{K="b"} 9`, "K", label), page)
		})
	}
}

func TestAReloadThatChangesAScaleConvertsAGauge(t *testing.T) {
	cfg := exporterPreset(t, "mappings: [{match: pool, name: pool}]")
	withBridge(t, cfg, func(b *bridge) {
		b.run("pool:100|g", 1)
		b.reload(cfg.MappingFile, "mappings: [{match: pool, name: pool, scale: 1000}]")
		assert.Equal(b, []string{"pool{} 99000"}, b.run("pool:-1|g", 1))
	})
}

func TestMergedBucketsDoNotOverflow(t *testing.T) {
	lines := "t:100|ms|@0.001\nt:102.5|ms|@0.001\nt:105|ms|@0.001\n"
	_, p := testkit.Find(t, read(t, testkit.Strict(t), strings.Repeat(lines, 30)+"t:1|ms\nt:1.8e12|ms"), "histogram t")
	var inBuckets uint64
	for _, n := range p.Dist.Positive.Counts {
		inBuckets += n
	}
	assert.Equal(t, [2]uint64{90_002, 90_002}, [2]uint64{p.Dist.Count, inBuckets})
}

func TestRepeatsAndExpiryGoOnWhenTheClockStepsBack(t *testing.T) {
	withBridge(t, exporterPreset(t, "mappings: [{match: brief, name: brief, ttl: 1m}]"), func(b *bridge) {
		b.run("hits:1|c\nbrief:1|c", 1)
		b.behind = time.Hour
		assert.Equal(b, []string{"hits{} 1"}, b.run("", 1200))
	})
}

// restarted runs some lines through an aggregator that has taken up state, and returns its output and its state.
func restarted(t *testing.T, cfg statshero.AggregatorConfig, state []translate.Metric, lines string) (map[string]string, []translate.Metric) {
	a, err := statshero.NewAggregator(cfg, time.Now())
	require.NoError(t, err)
	a.Restore(state, testkit.Strict(t))
	a.ReadDatagram([]byte(lines), nobody, testkit.Strict(t))
	time.Sleep(time.Minute)
	var all []translate.Resource
	a.Flush(time.Now(), func(batch []translate.Resource) bool { all = append(all, batch...); return true })
	return testkit.Values(all), a.State()
}

func TestASavedValueIsOnlyWhereALaterLineStartsFrom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cfg := statshero.AggregatorConfig{Temporality: statshero.Cumulative, Limits: translate.Limits{MaxSeries: 3}}
		_, state := restarted(t, cfg, nil, "a:1|g\nb:2|g\nc:-3|c")
		_, state = restarted(t, cfg, state, "b:+1|g")
		shown, state := restarted(t, cfg, state, "pool:100|g\nnew:1|g")
		assert.Equal(t, map[string]string{"gauge pool": "100", "gauge new": "1"}, shown)
		shown, _ = restarted(t, cfg, state, "pool:-1|g\na:+1|g\nb:+1|g")
		assert.Equal(t, map[string]string{"gauge pool": "99", "gauge a": "1", "gauge b": "4"}, shown, "the oldest values have made room")
	})
}

func TestASavedValueFollowsItsRule(t *testing.T) {
	for name, c := range map[string]struct {
		before, after []statshero.Rule
		want          string
	}{
		"a new scale":           {after: []statshero.Rule{{Match: "*", Scale: 1000}}, want: "99000"},
		"a scale that is gone":  {before: []statshero.Rule{{Match: "*", Scale: 0.25}}, want: "99"},
		"the same scale":        {before: []statshero.Rule{{Match: "*", Scale: 8}}, after: []statshero.Rule{{Match: "*", Scale: 8}}, want: "792"},
		"a ttl that has passed": {after: []statshero.Rule{{Match: "*", TTL: time.Minute}}, want: "-1"},
	} {
		synctest.Test(t, func(t *testing.T) {
			_, state := restarted(t, statshero.AggregatorConfig{Rules: c.before}, nil, "pool:100|g\njobs:101|c\njobs:-1|c")
			time.Sleep(time.Hour)
			shown, _ := restarted(t, statshero.AggregatorConfig{Rules: c.after}, state, "pool:-1|g\njobs:-1|c")
			assert.Equal(t, map[string]string{"gauge pool": c.want, "sum jobs": c.want}, shown, name)
		})
	}
}

func TestAValueThatRulesWithTwoScalesFeedIsNotConverted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cfg := statshero.AggregatorConfig{Rules: []statshero.Rule{{Match: "kb", Name: "bytes", Scale: 1024}}}
		_, state := restarted(t, cfg, nil, "bytes:-24|c\nkb:1|c")
		shown, _ := restarted(t, cfg, state, "kb:1|c")
		assert.Equal(t, map[string]string{"sum bytes": "2024"}, shown)
	})
}

func TestATimeThatStandsStillHoldsNoSeriesBack(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{})
	line := fmt.Sprint("hits:1|c|T", epoch.Unix()+4)
	assert.EqualValues(t, 4, span(t, interval(a, 10, testkit.Strict(t), line), "sum hits")[1])
	assert.EqualValues(t, 20, span(t, interval(a, 20, testkit.Strict(t), line), "sum hits")[1])
}

func TestNoTotalGoesBackBeforeTheRepeatsOfAnEarlierRun(t *testing.T) {
	for temporality, want := range map[statshero.Temporality]int64{statshero.Cumulative: 10, statshero.Delta: -60} {
		a := newAggregator(t, statshero.AggregatorConfig{Temporality: temporality})
		a.Restore(nil, testkit.Strict(t))
		assert.Equal(t, want, span(t, interval(a, 10, testkit.Strict(t), fmt.Sprint("hits:1|c|T", epoch.Unix()-60)), "sum hits")[1])
	}
}

func TestALateRunningTotalIsNoRestart(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{Rules: []statshero.Rule{{Match: "u", RunningTotal: true}}})
	var problems testkit.Problems
	assert.Equal(t, []translate.Point{{Start: 501e9, Time: 501e9, Value: integer(1000)}, {Start: 501e9, Time: 502e9, Value: integer(1010)}},
		testkit.Points(interval(a, 1, problems.Report, "u:1000|c|T501\nu:990|c|T500\nu:1010|c|T502"), "sum u"))
	problems.One(t, translate.OutOfOrder, "u:990")
}

func TestADecrementKeepsItsOwnTime(t *testing.T) {
	var got []string
	for _, p := range testkit.Points(read(t, testkit.Strict(t), "jobs:5|c|T500\njobs:-1|c|T510\njobs:2|c|T520"), "sum jobs") {
		got = append(got, fmt.Sprint(p.Time/1e6, p.NoValue, p.Value))
	}
	assert.Equal(t, []string{"500000 false 5", "509999 true 0", "510000 false 4", "520000 false 6"}, got)
}

func TestGaugesThroughReloads(t *testing.T) {
	for name, c := range map[string]struct {
		noPreset bool
		first    string
		mappings []string
		want     string
	}{
		"a scale for one key of two": {
			first:    "a.a:1|g\nb:500|g",
			mappings: []string{"{match: a.a, name: n}, {match: b, name: n}", "{match: a.a, name: n, scale: 1000}, {match: b, name: n}"}, want: "n{} 499",
		},
		"away, and back with a scale": {
			first:    "b:100|g",
			mappings: []string{"{match: b, name: n}", "{match: b, name: other}", "{match: b, name: n, scale: 1000}"}, want: "n{} 99000",
		},
		"only the ninth key stays": {
			noPreset: true, first: flood("a.%d:1|g", 0, 8) + "b:100|g",
			mappings: []string{"{match: a.*, name: n}, {match: b, name: n}", "{match: b, name: n}"}, want: "n{} 99",
		},
	} {
		cfg := exporterPreset(t, "mappings: ["+c.mappings[0]+"]")
		if c.noPreset {
			cfg.Preset = ""
		}
		withBridge(t, cfg, func(b *bridge) {
			b.run(c.first, 1)
			for _, mapping := range c.mappings[1:] {
				b.reload(cfg.MappingFile, "mappings: ["+mapping+"]")
				b.run("", 3)
			}
			assert.Len(b, b.aggregator.State(), 1, name)
			assert.Equal(b, []string{c.want}, b.run("b:-1|g", 1), name)
		})
	}
}

func TestADroppedKeysSummaryKeepsNoNameFromAHistogram(t *testing.T) {
	cfg := exporterPreset(t, "mappings: [{match: t.*, name: t, labels: {k: $1}}]")
	withBridge(t, cfg, func(b *bridge) {
		b.run("t.a:1|d\nt.b:1|d", 1)
		b.reload(cfg.MappingFile, "mappings: [{match: t.a, action: drop}, {match: t.*, name: t, labels: {k: $1}, observer_type: histogram}]")
		assert.Empty(b, b.run("", 2))
		assert.Contains(b, b.run("t.b:1|d", 1), `t_count{k="b"} 1`)
	})
}

func TestACounterThatFallsAtEachOfTwoBridgesHasItsPlainName(t *testing.T) {
	withBridge(t, statshero.AggregatorConfig{}, func(b *bridge) {
		other, err := statshero.NewAggregator(statshero.AggregatorConfig{}, time.Now())
		require.NoError(b, err)
		bridges := []*statshero.Aggregator{b.aggregator, other}
		for _, line := range []string{"jobs:5|c", "jobs:-1|c"} {
			for i, a := range bridges {
				time.Sleep(time.Second)
				a.ReadDatagram([]byte(line), nobody, testkit.Strict(b))
				a.Flush(time.Now(), func(batch []translate.Resource) bool {
					batch[0].Attrs = testkit.Attrs("service.name", "bridge", "service.instance.id", fmt.Sprint(i))
					return b.page.Update(batch, testkit.Ignore) > 0
				})
			}
		}
		assert.Equal(b, "# HELP jobs \n# TYPE jobs gauge\njobs{} 8\n", string(b.page.Append(nil)))
	})
}
