package seismometer_test

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

func decodeWith(t require.TestingT, cfg seismometer.DecoderConfig, report translate.Reporter, lines ...string) []translate.Resource {
	d, err := seismometer.NewDecoder(cfg)
	require.NoError(t, err)
	d.Read([]byte(strings.Join(lines, "\n")), netip.AddrPort{}, report)
	batch, _ := d.Take()
	return batch
}

func decode(t require.TestingT, report translate.Reporter, lines ...string) []translate.Resource {
	return decodeWith(t, seismometer.DecoderConfig{}, report, lines...)
}

// event returns a message about the aspect "a" with the given event members.
func event(time int, members string) string {
	return fmt.Sprintf(`{"v":3,"time":%d,"location":{},"event":{"name":"a",%s}}`, time, members)
}

func TestDumbProbe(t *testing.T) {
	batch := decode(t, testkit.Strict(t), string(testkit.Capture(t, "seismometer/dumb-probe.jsonl")))
	assert.Subset(t, testkit.Values(batch), map[string]string{
		"gauge uptime": "3.20562935e+06", "gauge disk_space.free{filesystem=/srv}": "1024.5",
		"sum network_I_O.rx{device=eth0}": "9007199254740993", "sum network_I_O.errors{device=eth0}": "2",
		"gauge ping.rtt": "none", "gauge ping.lost": "100", "gauge ping.severity": "2", "gauge ping.state{state=crit}": "1",
		"gauge ping.lost.threshold{direction=high,name=crit,severity=error}":            "70",
		"gauge availability.state{cluster=MongoDB,environment=devel,state=not_running}": "1",
		"gauge load_average.state{state=warning}":                                       "1", "gauge load_average.severity": "1",
		"gauge disk{seismometer.value.name=/}": "15984492544", "gauge users.state{state=ok}": "1", "gauge RAID_status.severity": "2",
	})
	for label, unit := range map[string]string{
		"gauge disk_space.free{filesystem=/srv}": "MBy", "gauge network_I_O.rate{device=eth0}": "kBy/s", "gauge ping.lost": "%",
	} {
		m, _ := testkit.Find(t, batch, label)
		assert.Equal(t, unit, m.Unit)
	}
	m, p := testkit.Find(t, batch, "sum network_I_O.errors{device=eth0}")
	assert.True(t, m.Delta)
	assert.Equal(t, [2]int64{1797730293e9, 1797730353e9}, [2]int64{p.Start, p.Time})
	assert.Equal(t, testkit.Attrs("host.name", "web01.example.net"), batch[0].Attrs)
}

func TestDerivedState(t *testing.T) {
	const limits = `"threshold_high":[{"name":"crit","value":50,"severity":"error"},{"name":"warn","value":30,"severity":"warning"},
		{"name":"far","value":90,"severity":"warning"}],"threshold_low":[{"name":"low","value":5,"severity":"warning"},{"name":"lower","value":1,"severity":"error"}]`
	for values, want := range map[string]string{
		"30": "fine", "30.5": "warn", "50": "warn", "51": "crit", "91": "far", "5": "fine", "4": "low", "0": "lower", "null": "fine",
		"31 51 10": "crit", "51 NaN": "crit", "31 NaN": "",
	} {
		var set []string
		for i, v := range strings.Fields(values) {
			set = append(set, fmt.Sprintf(`"v%d":{"value":%s,%s}`, i, v, strings.Join(strings.Fields(limits), "")))
		}
		got := ""
		for label := range testkit.Values(decode(t, testkit.Ignore, event(1, `"threshold_kept":"fine","vset":{`+strings.Join(set, ",")+`}`))) {
			if state, ok := strings.CutPrefix(label, "gauge a.state{state="); ok {
				got = strings.TrimSuffix(state, "}")
			}
		}
		assert.Equal(t, want, got, values)
	}
}

func TestTheOldStateGoesToZero(t *testing.T) {
	assert.Equal(t, map[string]string{"gauge a.severity": "2", "gauge a.state{state=up}": "0", "gauge a.state{state=down}": "1"},
		testkit.Values(decode(t, testkit.Strict(t), "a up expected 1", "a down critical 2")))
}

func TestStartTimes(t *testing.T) {
	times := func(typ string, readings ...[2]int) (spans [][2]int64) {
		var lines []string
		for _, r := range readings {
			lines = append(lines, event(r[0], fmt.Sprintf(`"interval":10,"vset":{"value":{"value":%d,"type":%q}}`, r[1], typ)))
		}
		for _, p := range testkit.Points(decode(t, func(p translate.Problem) { assert.Zero(t, p.Dropped) }, lines...), "sum a") {
			spans = append(spans, [2]int64{p.Start, p.Time})
		}
		return spans
	}
	assert.Equal(t, [][2]int64{{100e9, 100e9}, {100e9, 120e9}, {100e9, 110e9}, {100e9, 130e9}, {130e9 + 1, 140e9}},
		times("accumulative", [2]int{100, 5}, [2]int{120, 9}, [2]int{110, 7}, [2]int{130, 9}, [2]int{140, 2}), "a late message is no restart")
	assert.Equal(t, [][2]int64{{90e9, 100e9}, {100e9, 111e9}, {111e9, 111e9 + 1}},
		times("differential", [2]int{100, 1}, [2]int{111, 1}, [2]int{105, 1}))
}

func TestAFractionalTimeIsExact(t *testing.T) {
	_, p := testkit.Find(t, decode(t, testkit.Strict(t), "a 1 1797730353.123456789"), "gauge a")
	assert.EqualValues(t, 1797730353123456789, p.Time)
}

func TestABadMessageCostsOnlyItself(t *testing.T) {
	for line, cause := range map[string]string{
		`{"v":3,`: "not JSON", `[1]`: "not JSON", `a b`: "TAG VALUE TIME", `a b 1`: "VALUE", `a up bad 1`: "SEVERITY", `a 1 -5`: "time",
		`{"v":2,"time":1,"event":{"name":"a","vset":{"value":{"value":1}}}}`:              "version",
		`{"v":3,"time":1797730353000,"event":{"name":"a","state":{"value":"x"}}}`:         "in seconds",
		`{"v":3,"time":1,"event":{"state":{"value":"x"}}}`:                                "event.name",
		`{"v":3,"time":1,"location":{"a":[]},"event":{"name":"a","state":{"value":"x"}}}`: "location",
		event(1, `"vset":{}`): "neither a state nor values", event(1, `"state":{"value":"x","severity":"grave"}`): "severity",
		event(1, `"x":`+strings.Repeat("[", 100)): "64 levels",
	} {
		var problems testkit.Problems
		assert.Equal(t, map[string]string{"gauge b": "1", "gauge c": "2"}, testkit.Values(decode(t, problems.Report, "b 1 1", line, "c 2 1")), line)
		require.Len(t, problems.All(), 1, line)
		p := problems.All()[0]
		assert.Contains(t, p.Cause, cause)
		assert.Equal(t, [2]int{1, 2}, [2]int{p.Dropped, p.Line})
	}
}

func TestABadValueCostsOnlyItself(t *testing.T) {
	for _, bad := range []string{`1`, `{}`, `{"value":"1"}`, `{"value":NaN}`, `{"value":1e999}`, `{"value":1,"type":"x"}`, `{"value":1,"unit":5}`, `{"value":-1,"type":"accumulative"}`} {
		var problems testkit.Problems
		assert.Equal(t, map[string]string{"gauge a.good": "1"}, testkit.Values(decode(t, problems.Report, event(1, `"vset":{"bad":`+bad+`,"good":{"value":1}}`))))
		assert.Equal(t, 1, problems.One(t, translate.Malformed, `value "bad"`).Dropped)
	}
}

func TestCleanedNamesNeverMerge(t *testing.T) {
	for _, lines := range [][]string{
		{"a_b 1 1", strings.Replace(event(1, `"vset":{"value":{"value":2}}`), `"a"`, `"a b"`, 1)},
		{"a.b 1 1", event(1, `"vset":{"b":{"value":2}}`)},
	} {
		var problems testkit.Problems
		values := testkit.Values(decode(t, problems.Report, lines...))
		assert.Equal(t, map[string]string{"gauge " + lines[0][:3]: "1", "gauge " + problems.One(t, translate.Collision, "suffix").Excerpt: "2"}, values)
	}
}

func TestOnlyARecycledBatchIsOverwritten(t *testing.T) {
	d, err := seismometer.NewDecoder(seismometer.DecoderConfig{})
	require.NoError(t, err)
	take := func(lines string) []translate.Resource {
		d.Read([]byte(lines), netip.AddrPort{}, testkit.Strict(t))
		batch, _ := d.Take()
		return batch
	}
	kept := take("a 1 1")
	take("b 2 1\nc 3 1")
	d.Recycle()
	reused, next := take("d 4 1"), take("e 5 1")
	assert.Equal(t, map[string]string{"gauge a": "1", "gauge d": "4", "gauge e": "5"}, testkit.Values(slices.Concat(kept, reused, next)))
}

func TestKnownSeriesGoOnAtMaxSeries(t *testing.T) {
	var problems testkit.Problems
	batch := decodeWith(t, seismometer.DecoderConfig{Limits: translate.Limits{MaxSeries: 1}}, problems.Report, "a 1 1", "b 1 1", "a 2 2")
	assert.Equal(t, map[string]string{"gauge a": "2"}, testkit.Values(batch))
	assert.Equal(t, 1, problems.One(t, translate.MaxSeries, "max_series").Dropped)
}

func TestTheMarkerOfAnEvictedHistogramHasItsBoundsAndSum(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, err := seismometer.NewDecoder(seismometer.DecoderConfig{Limits: translate.Limits{MaxSeries: 1}})
		require.NoError(t, err)
		histogram := event(1, `"vset":{"count":{"value":1,"type":"accumulative"},"sum":{"value":2},"le_5":{"value":1},"le_inf":{"value":1}}`)
		other := strings.Replace(event(2, `"vset":{"value":{"value":1}}`), `"a"`, `"b.c"`, 1)
		var batch []translate.Resource
		for _, line := range []string{histogram, other, other} {
			d.Read([]byte(line), netip.AddrPort{}, testkit.Ignore)
			batch, _ = d.Take()
			time.Sleep(3 * time.Minute)
		}
		_, marker := testkit.Find(t, batch, "histogram a")
		require.True(t, marker.NoValue)
		assert.Equal(t, []float64{5, 2}, append(marker.Dist.Bounds, marker.Dist.Sum))
	})
}

func TestNullsOrAnotherFormEndAHistogram(t *testing.T) {
	const vset = `"vset":{"count":{"value":1,"type":"accumulative"},"sum":{"value":1},"le_5":{"value":1},"le_inf":{"value":1}}`
	for _, next := range []string{strings.ReplaceAll(vset, ":1", ":null"), strings.Replace(vset, "le_5", "le_7", 1),
		strings.ReplaceAll(vset, `{"value":1}`, `{"value":1,"unit":"s"}`)} {
		markers := slices.DeleteFunc(testkit.Points(decode(t, testkit.Strict(t), event(1, vset), event(2, vset), event(3, next)), "histogram a"),
			func(p translate.Point) bool { return !p.NoValue })
		require.Len(t, markers, 1, next)
		assert.EqualValues(t, 2.999e9, markers[0].Time)
		assert.Equal(t, []float64{5}, markers[0].Dist.Bounds)
	}
}

func TestASeriesStaysInOrderWhenItsCommentOrUnitChanges(t *testing.T) {
	var lines []string
	for i, extra := range [][2]string{{}, {`"comment":"c",`}, {}, {1: `,"unit":"B"`}, {}} {
		lines = append(lines, event(i+1, fmt.Sprintf(`%s"vset":{"value":{"value":%d%s}}`, extra[0], i, extra[1])))
	}
	points := testkit.Points(decode(t, testkit.Strict(t), lines...), "gauge a")
	assert.True(t, slices.IsSortedFunc(points, func(a, b translate.Point) int { return cmp.Compare(a.Time, b.Time) }))
	points = slices.DeleteFunc(points, func(p translate.Point) bool { return p.NoValue }) // each change of unit has a staleness marker
	require.Len(t, points, len(lines))
	for i, p := range points {
		assert.Equal(t, translate.Int(int64(i)), p.Value)
	}
}

func TestANegativeDifferentialDoesNotInterruptTheCounter(t *testing.T) {
	var lines []string
	for i, v := range []int{10, -3, 4} {
		lines = append(lines, event(i+1, fmt.Sprintf(`"vset":{"value":{"value":%d,"type":"differential"}}`, v)))
	}
	var problems testkit.Problems
	byMonotonic := map[bool][]translate.Point{}
	for _, m := range decode(t, problems.Report, lines...)[0].Metrics {
		byMonotonic[m.Monotonic] = append(byMonotonic[m.Monotonic], m.Points...)
	}
	assert.Equal(t, map[bool][]translate.Point{
		true:  {{Start: 1e9, Time: 1e9, Value: translate.Float(10)}, {Start: 1e9, Time: 3e9, Value: translate.Float(4)}},
		false: {{Start: 2e9, Time: 2e9, Value: translate.Float(-3)}},
	}, byMonotonic)
	problems.One(t, translate.Lossy, "negative differential")
}

func TestASeriesThatANullHasEndedHoldsNoRoom(t *testing.T) {
	d, err := seismometer.NewDecoder(seismometer.DecoderConfig{Limits: translate.Limits{MaxSeries: 2}})
	require.NoError(t, err)
	var problems testkit.Problems
	send := func(job, value string) (accepted int) {
		line := fmt.Sprintf(`{"v":3,"time":%d,"location":{"job":%q},"event":{"name":"rows","vset":{"value":{"value":%s}}}}`, time.Now().Unix(), job, value)
		return d.Read([]byte(line), netip.AddrPort{}, problems.Report)
	}
	assert.Equal(t, []int{1, 1, 0, 1}, []int{send("a", "1"), send("b", "1"), send("c", "1"), send("a", "null")})
	live, _ := d.LiveSeries()
	assert.Equal(t, 1, live)
	assert.Equal(t, []int{1, 0}, []int{send("c", "1"), send("a", "1")})
}

func TestAValueThatChangesItsUnitOrTypeEndsItsOldSeries(t *testing.T) {
	for next, wantMarkers := range map[string]int{`7,"unit":"B"`: 1, `7,"type":"accumulative"`: 1, `7,"type":"differential"`: 1, `7`: 0, `null,"type":"differential"`: 0} {
		const old = `"vset":{"free":{"value":900}}`
		batch := decode(t, testkit.Strict(t), event(1, old), event(2, strings.Replace(old, "900", next, 1)))
		var markers []string
		for _, m := range batch[0].Metrics {
			for _, p := range m.Points {
				if p.NoValue && p.Time < 2e9 {
					markers = append(markers, fmt.Sprintf("%s in %q at %d ms", m.Kind, m.Unit, p.Time/1e6))
				}
			}
		}
		assert.Equal(t, slices.Repeat([]string{`gauge in "" at 1999 ms`}, wantMarkers), append([]string{}, markers...), next)
	}
}

// An Encoder writes an idle summary so. If the summary ended, the two values would take its names on a page.
func TestACountAndASumAloneEndNoSummary(t *testing.T) {
	const idle = `"vset":{"count":{"value":3,"type":"accumulative"},"sum":{"value":6,"type":"accumulative"}`
	points := testkit.Points(decode(t, testkit.Strict(t), event(1, idle+`,"quantile_0_5":{"value":2}}`), event(2, idle+"}")), "summary a")
	require.Len(t, points, 1)
	assert.False(t, points[0].NoValue)
}
