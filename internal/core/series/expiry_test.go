package series

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestAWeekOfDeploysStaysBounded(t *testing.T) {
	for _, increments := range []bool{false, true} {
		for _, live := range []bool{true, false} { // or replayed at once
			g := NewMerger(Config[struct{}]{
				Limits: translate.Limits{MaxSeries: 1}, TTL: limit.TTL, Accept: Consistent,
				Admit: func(*Entry[struct{}], translate.Reporter) {}, Increments: func(*translate.Metric) bool { return increments },
			})
			const deploys = 7 * 24 * 60
			var total int64
			began := time.Unix(1e9, 0)
			for i := range deploys {
				start, now := began.Add(time.Duration(i)*time.Minute), began.Add(deploys*time.Minute)
				if live {
					now = start.Add(time.Minute)
				}
				out := g.Merge([]translate.Resource{{
					Attrs: translate.NewAttrs(map[string]string{"service.name": "shop", "service.instance.id": fmt.Sprint(i)}),
					Metrics: []translate.Metric{{Name: "req", Kind: translate.Sum, Monotonic: true, Points: []translate.Point{
						{Start: start.UnixNano(), Time: start.Add(time.Minute).UnixNano(), Value: translate.Int(3)},
					}}},
				}}, now, func(p translate.Problem) { t.Fatal(p) })
				if g.Commit(); !increments {
					total = 0
				}
				total += out[0].Point.Value.Int64()
			}
			assert.EqualValues(t, 3*deploys, total)
			assert.Less(t, g.extra, 130, "an hour's streams, and as many again before they are pruned")
			assert.Len(t, g.sources, g.extra+1)
		}
	}
}
