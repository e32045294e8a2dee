package statshero_test

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func span(t *testing.T, batch []translate.Resource, label string) [2]int64 {
	t.Helper()
	_, p := testkit.Find(t, batch, label)
	return [2]int64{p.Start/1e9 - epoch.Unix(), p.Time/1e9 - epoch.Unix()}
}

func TestDeltaPointsAbutAndFractionsCarry(t *testing.T) {
	a, strict := newAggregator(t, statshero.AggregatorConfig{}), testkit.Strict(t)
	lines := frame("a:1|m|@0.4", "a:8|h|@0.4") // 2.5 each time
	first := interval(a, 10, strict, lines)
	assert.Empty(t, interval(a, 20, strict))
	second := interval(a, 30, strict, lines)

	assert.Equal(t, map[string]string{"sum a": "2", "histogram a": "count=2 sum=16"}, testkit.Values(first))
	assert.Equal(t, map[string]string{"sum a": "3", "histogram a": "count=3 sum=24"}, testkit.Values(second))
	assert.Equal(t, [2]int64{0, 10}, span(t, first, "sum a"))
	assert.Equal(t, [2]int64{10, 30}, span(t, second, "sum a"))
}

func TestARefusedIntervalIsCarriedPastItsTTL(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{Limits: translate.Limits{SeriesTTL: time.Second}})
	a.ReadDatagram([]byte(frame("a:1|m", "a:5|h", "g:4|g")), nobody, testkit.Strict(t))
	for _, after := range []time.Duration{10 * time.Second, 20 * time.Second} {
		assert.Equal(t, 3, a.Flush(epoch.Add(after), func([]translate.Resource) bool { return false }))
	}
	batch := interval(a, 30, testkit.Strict(t), frame("a:2|m", "a:700|h"))
	assert.Equal(t, map[string]string{"sum a": "3", "histogram a": "count=2 sum=705", "gauge g": "4"}, testkit.Values(batch))
	assert.Equal(t, [2]int64{0, 30}, span(t, batch, "histogram a"))
	assert.Empty(t, interval(a, 40, nil))
}

func TestCumulativeOutputRepeatsUntilItExpires(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{
		Temporality: statshero.Cumulative, Limits: translate.Limits{SeriesTTL: 15 * time.Second},
		Histogram: statshero.HistogramConfig{Unit: "By", Buckets: []float64{5, 10}},
	})
	interval(a, 10, testkit.Strict(t), frame("a:1|m", "a:5|h"))
	interval(a, 20, testkit.Strict(t), frame("a:2|m", "a:11|h"))
	idle := interval(a, 30, nil)
	m, p := testkit.Find(t, idle, "histogram a")
	assert.Equal(t, []uint64{1, 0, 1}, p.Dist.Counts)
	assert.Equal(t, "By", m.Unit)
	assert.Equal(t, "3", testkit.Values(idle)["sum a"])
	assert.Equal(t, [2]int64{0, 30}, span(t, idle, "sum a"))

	assert.Equal(t, map[string]string{"sum a": "none", "histogram a": "none"}, testkit.Values(interval(a, 40, nil)))
	again := interval(a, 50, testkit.Strict(t), frame("a:4|m"))
	assert.Equal(t, map[string]string{"sum a": "4"}, testkit.Values(again))
	assert.Equal(t, [2]int64{40, 50}, span(t, again, "sum a"))
}

func TestAMeterReadersStartMovesWhenItFalls(t *testing.T) {
	a, strict := newAggregator(t, statshero.AggregatorConfig{}), testkit.Strict(t)
	assert.Equal(t, [2]int64{10, 10}, span(t, interval(a, 10, strict, frame("r:100|mr")), "sum r"))
	assert.Equal(t, [2]int64{10, 20}, span(t, interval(a, 20, strict, frame("r:150|mr")), "sum r"))
	assert.Equal(t, [2]int64{20, 30}, span(t, interval(a, 30, strict, frame("r:2|mr", "r:200|mr")), "sum r"))
}

func TestIntervalsAbutWhenTheClockStepsBack(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{})
	_, first := testkit.Find(t, interval(a, 10, nil, frame("a:1|m")), "sum a")
	_, second := testkit.Find(t, interval(a, 5, nil, frame("a:1|m")), "sum a")
	assert.Equal(t, first.Time, second.Start)
	assert.Greater(t, second.Time, second.Start)
}

func TestSendersAreMergedUnlessSplitByAddress(t *testing.T) {
	for split, want := range map[bool]map[string]string{
		false: {"sum a": "3"},
		true:  {"sum a{client.address=127.0.0.1}": "2", "sum a{client.address=::1}": "1"},
	} {
		a := newAggregator(t, statshero.AggregatorConfig{SplitBySender: split})
		for _, from := range []string{"127.0.0.1:1", "127.0.0.1:2", "[::1]:1"} {
			a.ReadDatagram([]byte(frame("a:1|m")), netip.MustParseAddrPort(from), testkit.Strict(t))
		}
		assert.Equal(t, want, testkit.Values(interval(a, 1, nil)))
	}
}

func TestKnownSeriesGoOnAtMaxSeries(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{
		Limits: translate.Limits{MaxSeries: 2, SeriesTTL: time.Second},
		Rules:  []statshero.Rule{{Match: "junk.*", Drop: true}, {Match: "user.*", Name: "users"}},
	})
	var problems testkit.Problems
	batch := interval(a, 1, problems.Report, frame("junk.a:1|m", "junk.b:1|m", "junk.c:1|m", "user.a:1|m", "a:1|m", "b:1|m", "c:1|m", "a:1|m", "user.b:1|m"))
	assert.Equal(t, map[string]string{"sum a": "2", "sum users": "2"}, testkit.Values(batch))
	assert.Equal(t, 2, problems.Dropped(translate.MaxSeries))
	assert.Equal(t, 3, problems.Dropped(translate.Filtered))

	interval(a, 10, nil)
	assert.Equal(t, map[string]string{"sum b": "1"}, testkit.Values(interval(a, 11, testkit.Strict(t), frame("b:1|m"))))
}

func TestRules(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{
		Histogram: statshero.HistogramConfig{Buckets: []float64{0.009}},
		Rules: []statshero.Rule{
			{Match: "web.*.time", Type: "h", Name: "http.duration", Unit: "s", Scale: 0.001, Attributes: map[string]string{"host": "$1"}},
			{Regexp: `disk\.(?P<dev>sd.)\.kb`, Name: "disk.${dev}_io", Scale: 1024},
			{Match: "cpu.**", Name: "cpu", Scale: 0.01, Attributes: map[string]string{"rest": "$1"}},
		},
	})
	batch := interval(a, 1, testkit.Strict(t), frame("web.a.time:9|h", "web.a.time:1|m", "web.a.b.time:1|h", "disk.sda.kb:3|mr", "xdisk.sda.kb:3|g", "cpu.0.user:25|m"))
	assert.Equal(t, map[string]string{
		"histogram http.duration{host=a}": "count=1 sum=0.009", "sum web.a.time": "1", "histogram web.a.b.time": "count=1 sum=1",
		"sum disk.sda_io": "3072", "gauge xdisk.sda.kb": "3", "sum cpu{rest=0.user}": "0.25",
	}, testkit.Values(batch))
	m, p := testkit.Find(t, batch, "histogram http.duration{host=a}")
	assert.Equal(t, "s", m.Unit)
	assert.Equal(t, []uint64{1, 0}, p.Dist.Counts)
}

func TestReadingsThatRulesWouldMergeStayApart(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{Rules: []statshero.Rule{{Match: "*.depth", Name: "depth"}}})
	var problems testkit.Problems
	values := testkit.Values(interval(a, 1, problems.Report, frame("a.depth:1|g", "b.depth:2|g")))
	suffixed := problems.One(t, translate.Collision, "depth_").Excerpt
	assert.Equal(t, map[string]string{"gauge depth": "1", "gauge " + suffixed: "2"}, values)
}

func TestThePresetCountsEachRequestOnceInEachMetric(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{Preset: statshero.PresetStatsHero})
	a.ReadStream(testkit.Capture(t, "statshero/client.shp"), true, nobody, testkit.Strict(t))
	batch := interval(a, 1, nil)
	totals := map[string]int64{}
	for _, m := range batch[0].Metrics {
		for _, p := range m.Points {
			name := strings.TrimPrefix(m.Name, "stats_hero.") + p.Attrs.Value("upstream")
			totals[name] += p.Value.Int64()
			if p.Dist != nil {
				totals[name] += int64(p.Dist.Count)
			}
		}
	}
	require.Len(t, totals, 8+3*2)
	for name, total := range totals {
		assert.EqualValues(t, 6, total, name)
	}
	values := testkit.Values(batch)
	assert.Equal(t, "4", values["sum stats_hero.host.responses{app=chef_api,host=api-01,status_code=200}"])
	assert.Equal(t, "count=3 sum=10", values["histogram stats_hero.action.request.duration{action=GET,app=chef_api,label=nodes}"])
}

func TestATotalStaysUntilItsRoomIsNeeded(t *testing.T) {
	a, strict := newAggregator(t, statshero.AggregatorConfig{Temporality: statshero.Cumulative, Limits: translate.Limits{MaxSeries: 2}}), testkit.Strict(t)
	const day = 86400
	interval(a, 1, strict, frame("errors:1|m", "pool:7|g"))
	assert.Equal(t, map[string]string{"sum errors": "1"}, testkit.Values(interval(a, day, strict)))
	assert.Equal(t, map[string]string{"sum errors": "2"}, testkit.Values(interval(a, day+1, strict, frame("errors:1|m"))))
	assert.Equal(t, map[string]string{"sum errors": "2", "gauge pool": "8"}, testkit.Values(interval(a, day+2, strict, "pool:+1|g")))
	interval(a, 2*day, strict)
	assert.Equal(t, map[string]string{"sum errors": "none", "sum other": "2"}, testkit.Values(interval(a, 2*day+1, strict, frame("other:1|m", "other:1|m"))))
}

func TestAKeyPastMaxSeriesHardlyAllocates(t *testing.T) {
	cfg := statshero.AggregatorConfig{Limits: translate.Limits{MaxSeries: 1}}
	for i := range 100 {
		cfg.Rules = append(cfg.Rules, statshero.Rule{Match: fmt.Sprintf("**.svc%d.*", i), Name: "$1", Attributes: map[string]string{"k": "$2"}})
	}
	a, refused := newAggregator(t, cfg), 0
	var data []byte
	n := 0
	perDatagram := testing.AllocsPerRun(200, func() {
		for data = data[:0]; len(data) < 30_000; n++ {
			data = append(strconv.AppendInt(append(data, "eu.svc7.k"...), int64(n), 10), ":1|c|#a:b\n"...)
		}
		a.ReadDatagram(data, nobody, func(p translate.Problem) { refused += p.Dropped })
	})
	assert.Equal(t, n-1, refused)
	assert.LessOrEqual(t, perDatagram, 50.0, "for one report, and the few of 1,300 keys that the warning and the doorkeeper keep")
}
