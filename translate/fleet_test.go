package translate_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

// replica is one process of the service "shop".
type replica struct {
	resource          translate.Attrs
	delta             bool
	start, last       int64
	requests, pending int64
	waits, newWaits   []float64
	open, newOpen     int64
}

// report returns what an SDK would export at a time, in nanoseconds.
func (r *replica) report(now int64, bounds []float64) translate.Resource {
	from, requests, waits, open := r.start, r.requests, r.waits, r.open
	if r.delta {
		from, requests, waits, open = r.last, r.pending, r.newWaits, r.newOpen
	}
	level := testkit.Counter("open", translate.Int(open))
	level.Monotonic = false
	metrics := []translate.Metric{testkit.Counter("req", translate.Int(requests)), testkit.Histogram("wait", bounds, waits...), level}
	for i := range metrics {
		metrics[i].Delta, metrics[i].Points[0].Start, metrics[i].Points[0].Time = r.delta, from, now
	}
	gauge := testkit.Gauge("version", translate.Int(r.start%1000))
	gauge.Points[0].Time = now
	r.last, r.pending, r.newWaits, r.newOpen = now, 0, nil, 0
	return translate.Resource{Attrs: r.resource, Metrics: append(metrics, gauge)}
}

func TestAnyFleetGivesPlainArithmetic(t *testing.T) {
	const interval = 10e9
	for name, newBackEnd := range backEnds {
		t.Run(name, func(t *testing.T) {
			testkit.Property(t, func(t *rapid.T) {
				end := newBackEnd(t)
				bounds := rapid.SampledFrom([][]float64{nil, {10, 100}}).Draw(t, "bounds")
				anonymous := rapid.Bool().Draw(t, "equal resources")
				var live []*replica
				var sent [][]translate.Resource
				var requests, samples int64
				var sum float64
				now, begun := future, 0
				begin := func() {
					begun++
					now++
					// Deltas from equal resources cannot be told apart, so a level of them never ends.
					r := &replica{resource: testkit.Attrs("service.name", "shop"), start: now, last: now, delta: !anonymous && rapid.Bool().Draw(t, "delta")}
					if !anonymous {
						r.resource = r.resource.With("service.instance.id", fmt.Sprint(begun))
					}
					live = append(live, r)
				}
				send := func(batch []translate.Resource) {
					end.send(batch, func(p translate.Problem) {
						require.Contains(t, []translate.Reason{translate.Repeated, translate.OutOfOrder, translate.Lossy}, p.Reason, p)
					})
					require.Equal(t, float64(requests), end.value("req"))
					require.Equal(t, float64(samples), end.value("wait count"))
					require.Equal(t, sum, end.value("wait sum"))
				}
				round := func() {
					now += interval
					var batch []translate.Resource
					for i, r := range live {
						n, wait := rapid.Int64Range(0, 1000).Draw(t, "requests"), float64(rapid.IntRange(1, 5000).Draw(t, "wait"))
						change := rapid.Int64Range(-r.open, 9).Draw(t, "change")
						r.requests, r.pending, r.open, r.newOpen = r.requests+n, r.pending+n, r.open+change, r.newOpen+change
						r.waits, r.newWaits = append(r.waits, wait), append(r.newWaits, wait)
						requests, samples, sum, now = requests+n, samples+1, sum+wait, now+1
						if batch = append(batch, r.report(now, bounds)); i == len(live)-1 || rapid.Bool().Draw(t, "own batch") {
							send(batch)
							sent, batch = append(sent, batch), nil
						}
					}
				}
				begin()
				for range rapid.IntRange(1, 25).Draw(t, "rounds") {
					round()
					switch rapid.IntRange(0, 3).Draw(t, "event") {
					case 0:
						begin()
					case 1:
						if i := rapid.IntRange(0, len(live)-1).Draw(t, "stops"); len(live) > 1 {
							live = slices.Delete(live, i, i+1)
						}
					case 2:
						send(rapid.SampledFrom(sent).Draw(t, "repeated"))
					}
				}
				for range 5 {
					round()
				}
				var open int64
				for _, r := range live {
					open += r.open
				}
				require.Equal(t, float64(open), end.value("open"))
				require.Equal(t, float64(live[len(live)-1].start%1000), end.value("version"))
				require.Len(t, end.names(), 5, "no series has a suffix")
			})
		})
	}
}
