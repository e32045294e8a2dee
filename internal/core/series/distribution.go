package series

import (
	"math"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/translate"
)

// distribution is a histogram or a summary with all its streams' gains added up.
type distribution struct {
	sum *translate.Distribution
	// mixed is nil unless streams have different explicit bounds.
	mixed *mixedBounds
	// newest is the stream whose quantiles a summary has.
	newest reading
}

type mixedBounds struct {
	shared []float64
	// own and other are when the sum's bounds, and others, last came.
	own, other int64
}

func (d *distribution) apply(c *change) (value, bool) {
	c.journal.distributions.save(d)
	if c.series.Metric().Kind == translate.Summary {
		d.newest.choose(c)
	}
	if c.stream.ended {
		return value{}, false
	}
	if d.sum == c.before.dist && d.mixed == nil {
		d.sum = c.after.dist // the sum is all this stream's
	} else if gain, ok := c.gain(); !ok || !d.add(c, *gain.dist) {
		return value{}, false
	}
	return d.current()
}

func (d *distribution) current() (value, bool) {
	if d.mixed != nil {
		return value{dist: histogram.Rebucket(d.sum, d.mixed.shared)}, true
	}
	return value{dist: d.sum}, d.sum != nil
}

func (d *distribution) add(c *change, gain translate.Distribution) bool {
	whole, kind := c.after.dist, c.series.Metric().Kind
	if gain.Count > 0 {
		gain.Min, gain.HasMin = whole.Min, whole.HasMin
		gain.Max, gain.HasMax = whole.Max, whole.HasMax
	}
	switch {
	case d.sum != nil && d.sum.Count > math.MaxUint64-gain.Count:
		c.warn(translate.TooLarge, 1, "the histogram's count would pass 2^64")
		return false
	case kind == translate.Summary:
		if d.sum != nil {
			gain.Count += d.sum.Count
			gain.Sum += d.sum.Sum
			gain.HasSum = gain.HasSum && d.sum.HasSum
		}
		gain.Quantiles = d.newest.holder.last.dist.Quantiles
		d.sum = &gain
	case d.sum == nil, kind == translate.ExponentialHistogram, d.mixed == nil && slices.Equal(gain.Bounds, d.sum.Bounds):
		d.sum = histogram.Add(kind, d.sum, &gain)
	case !c.series.hadSeveral && c.stream.counted != nil && c.stream.start >= c.previousTime:
		c.warn(translate.Lossy, 0, "the histogram's bounds have changed, so its total starts again")
		d.sum = &gain
	default:
		d.followBounds(c, whole.Bounds)
		d.sum = histogram.Add(kind, d.sum, histogram.Rebucket(&gain, d.sum.Bounds))
	}
	return true
}

// followBounds shows only the bounds that all streams have, at which the counts
// are exact. Once no stream has the sum's bounds, the sum takes the new ones.
// Its earlier samples are then a constant, which no rate sees.
func (d *distribution) followBounds(c *change, bounds []float64) {
	m := mixedBounds{shared: d.sum.Bounds, own: c.now}
	if d.mixed != nil {
		m = *d.mixed
	} else {
		c.warn(translate.Lossy, 0, "streams of one histogram have different bounds, so only those that they share are written for now")
	}
	if slices.Equal(bounds, d.sum.Bounds) {
		m.own = c.now
	} else {
		m.other = c.now
		m.shared = slices.DeleteFunc(slices.Clone(m.shared), func(b float64) bool {
			_, found := slices.BinarySearch(bounds, b)
			return !found
		})
	}
	switch timeout := c.stream.timeout(c.series.usual); {
	case time.Duration(c.now-m.own) > timeout:
		d.sum = histogram.Rebucket(d.sum, bounds)
		d.mixed = nil
	case time.Duration(c.now-m.other) > timeout:
		d.mixed = nil
	default:
		d.mixed = &m
	}
}
