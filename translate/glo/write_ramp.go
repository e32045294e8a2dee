package glo

import (
	"math"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// longestRamp is a little over the usual interval of an SDK.
const longestRamp = 90 * time.Second

// ramp lets a count's latest growth show evenly, over the interval until the next
// report is due. The count is then behind by up to one report, and never ahead.
type ramp struct {
	begun  time.Time
	length time.Duration
	// withheld is how much had not been shown when the ramp began.
	withheld float64
	// count and last are the series as last reported, and before is what last was before.
	count        float64
	last, before *translate.Distribution
}

func startRamp(e *series.Entry[view], p translate.Point, now time.Time) {
	count := p.Value.Float64()
	if p.Dist != nil {
		count = float64(p.Dist.Count)
	} else if !e.Metric().Monotonic {
		return
	}
	next := &ramp{begun: now, length: min(e.Interval(), longestRamp), count: count, last: p.Dist}
	if r := e.View.ramp; r != nil {
		next.before = r.last
		if count >= r.count {
			next.withheld = r.behind(now) + count - r.count
		}
	}
	e.View.ramp = next
}

// behind returns how much of the count is still withheld.
func (r *ramp) behind(now time.Time) float64 {
	if elapsed := now.Sub(r.begun); elapsed < r.length {
		return r.withheld * (1 - float64(max(elapsed, 0))/float64(r.length))
	}
	return 0
}

// share returns the part of a histogram's last growth that is still withheld.
func (r *ramp) share(now time.Time) float64 {
	if r.before == nil || r.last.Count <= r.before.Count {
		return 0
	}
	return min(r.behind(now)/float64(r.last.Count-r.before.Count), 1)
}

// less returns n without an amount, in the same type of number.
func less(n translate.Number, amount float64) translate.Number {
	switch {
	case !(amount > 0) || math.IsInf(amount, 0):
		return n
	case n.IsFloat():
		return translate.Float(n.Float64() - amount)
	}
	return number.Sub(n, number.Whole(math.Round(amount)))
}
