package series

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
)

func newTestMerger(cfg Config[struct{}]) *Merger[struct{}] {
	cfg.Source = func(string) provenance.Kind { return provenance.Process }
	cfg.Accept, cfg.Admit = Consistent, func(*Entry[struct{}], *provenance.Origin, translate.Reporter) {}
	return NewMerger(cfg)
}

// replica returns one report of a sum. A negative id is left out.
func replica(id int, monotonic bool, start, now time.Time, value int64) []translate.Resource {
	attrs := map[string]string{"service.name": "shop"}
	if id >= 0 {
		attrs["service.instance.id"] = fmt.Sprint(id)
	}
	return []translate.Resource{{Attrs: translate.NewAttrs(attrs), Metrics: []translate.Metric{{
		Name: "n", Kind: translate.Sum, Monotonic: monotonic, Points: []translate.Point{{Start: start.UnixNano(), Time: now.UnixNano(), Value: translate.Int(value)}},
	}}}}
}

var began = time.Unix(1e9, 0)

func TestAWeekOfDeploysStaysBounded(t *testing.T) {
	for _, increments := range []bool{false, true} {
		for _, live := range []bool{true, false} { // or read from a file
			g := newTestMerger(Config[struct{}]{
				Limits: translate.Limits{MaxSeries: 1}, Since: began.UnixNano(), Standalone: !live, Increments: func(*translate.Metric) bool { return increments },
			})
			const deploys = 7 * 24 * 60
			var total int64
			for i := range deploys {
				start, now := began.Add(time.Duration(i)*time.Minute), began.Add(deploys*time.Minute)
				if live {
					now = start.Add(time.Minute)
				}
				out := g.Merge(replica(i, true, start, start.Add(time.Minute), 3), now, func(p translate.Problem) { t.Fatal(p) })
				g.Commit()
				if !increments {
					total = 0
				}
				total += out[0].Point.Value.Int64()
			}
			assert.EqualValues(t, 3*deploys, total)
			assert.LessOrEqual(t, g.extra, 60+8, "an hour's streams, and those since the last sweep")
			assert.GreaterOrEqual(t, g.extra, 59)
			assert.Len(t, g.writers, g.extra+1)
		}
	}
}

func TestAllStateGoesAfterSeriesTTLAndNoTotalCountsTwice(t *testing.T) {
	g := newTestMerger(Config[struct{}]{Limits: translate.Limits{SeriesTTL: 30 * time.Second}, Since: began.UnixNano()})
	merge := func(id int, after time.Duration, value int64) int64 {
		defer g.Commit()
		return g.Merge(replica(id, true, began, began.Add(after), value), began.Add(after), func(translate.Problem) {})[0].Point.Value.Int64()
	}
	for id := range 100 {
		merge(id, time.Second, 5)
	}
	merge(0, 20*time.Second, 5)
	merge(0, 40*time.Second, 5)
	assert.Len(t, g.writers, 1)
	assert.EqualValues(t, 500, merge(1, 50*time.Second, 6), "what replica 1 had counted is unknown")
	assert.EqualValues(t, 502, merge(1, 60*time.Second, 8))

	g.Merge(nil, began.Add(2*time.Minute), nil)
	held, _ := g.table.Len()
	assert.Equal(t, [4]int{}, [4]int{held, len(g.writers), len(g.families), g.extra})
}

func TestDeadStreamsGiveWayWhenRoomIsShort(t *testing.T) {
	g := newTestMerger(Config[struct{}]{Limits: translate.Limits{MaxSeries: 1}, Since: began.UnixNano()})
	var out []Output[struct{}]
	processes := 2 * g.streamLimit()
	for i := range processes {
		start := began.Add(time.Duration(i) * 10 * time.Millisecond)
		out = g.Merge(replica(-1, true, start, start.Add(time.Millisecond), 1), start, func(p translate.Problem) { t.Fatal(p) })
		g.Commit()
	}
	assert.EqualValues(t, processes, out[0].Point.Value.Int64())
}

// BenchmarkAPoint reports each replica's sum every 10 seconds.
func BenchmarkAPoint(b *testing.B) {
	for kind, monotonic := range map[string]bool{"total": true, "level": false} {
		for _, replicas := range []int{4, 400, 40_000} {
			b.Run(fmt.Sprint(kind, "/", replicas), func(b *testing.B) {
				g, now := newTestMerger(Config[struct{}]{}), began
				reports := make([][]translate.Resource, replicas)
				for id := range reports {
					reports[id] = replica(id, monotonic, began, began, 1)
				}
				for i := 0; b.Loop(); i++ {
					now = now.Add(10 * time.Second / time.Duration(replicas))
					reports[i%replicas][0].Metrics[0].Points[0].Time = now.UnixNano()
					g.Merge(reports[i%replicas], now, nil)
					g.Commit()
				}
			})
		}
	}
}

func TestAStreamThatHadFoundNoRoomCountsNoHistory(t *testing.T) {
	g := newTestMerger(Config[struct{}]{Since: began.UnixNano(), InitialValue: translate.InitialAuto, Increments: func(*translate.Metric) bool { return true }})
	dropped := 0
	merge := func(id int, name string, minute time.Duration) []Output[struct{}] {
		defer g.Commit()
		report := replica(id, true, began.Add(-time.Hour), began.Add(minute*time.Minute), 9000)
		report[0].Metrics[0].Name = name
		return g.Merge(report, began.Add(minute*time.Minute), func(p translate.Problem) { dropped += p.Dropped })
	}
	merge(1, "shared", 0)
	g.extra += g.streamLimit()
	for minute := range time.Duration(10) {
		merge(2, "own", minute)
		merge(2, "shared", minute)
	}
	g.extra -= g.streamLimit()
	assert.Empty(t, merge(2, "shared", 10))
	assert.Equal(t, 10, dropped)
}

func TestALargeSweepIsSpreadOverSeveralBatches(t *testing.T) {
	g := newTestMerger(Config[struct{}]{Since: began.UnixNano()})
	report := replica(1, true, began, began.Add(time.Second), 1)
	for i := range 20_000 {
		report[0].Metrics[0].Name = fmt.Sprint(i)
		g.Merge(report, began, nil)
		g.Commit()
	}
	for range 20 {
		g.Merge(nil, began.Add(2*time.Hour), nil)
		assert.Less(t, g.journal.Len(), 20_000)
		g.Commit()
	}
	assert.Empty(t, g.families)
}
