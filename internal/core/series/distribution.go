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
	sum *histogram.Packed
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

func (d *distribution) apply(c *change) (output, bool) {
	c.journal.distributions.Save(d)
	if c.series.Metric().Kind == translate.Summary {
		d.newest.choose(c)
	}
	if c.stream.ended {
		return output{}, false
	}
	if d.sum == c.before.dist && d.mixed == nil {
		d.sum = c.after.dist // the sum is all this stream's
		return output{dist: c.dist}, true
	}
	gain, ok := c.gain()
	if !ok {
		return output{}, false
	}
	if d.sum != nil && d.sum.Count > math.MaxUint64-gain.dist.Count {
		c.warn(translate.TooLarge, 1, "the histogram's count would pass 2^64")
		return output{}, false
	}
	sum := d.plus(c, *gain.dist)
	d.sum = histogram.Pack(sum)
	return d.shown(sum), true
}

func (d *distribution) current(scratch *translate.Distribution) (output, bool) {
	return d.shown(d.sum.Unpack(scratch)), d.sum != nil
}

func (d *distribution) shown(sum *translate.Distribution) output {
	if d.mixed != nil {
		sum = histogram.Rebucket(sum, d.mixed.shared)
	}
	return output{dist: sum}
}

// plus returns the sum with a gain.
func (d *distribution) plus(c *change, gain translate.Distribution) *translate.Distribution {
	sum, whole, kind := d.sum.Unpack(nil), c.dist, c.series.Metric().Kind
	if gain.Count > 0 {
		gain.Min, gain.HasMin = whole.Min, whole.HasMin
		gain.Max, gain.HasMax = whole.Max, whole.HasMax
	}
	switch {
	case kind == translate.Summary:
		if sum != nil {
			gain.Count += sum.Count
			gain.Sum += sum.Sum
			gain.HasSum = gain.HasSum && sum.HasSum
		}
		gain.Quantiles = d.newest.holder.last.dist.Unpack(nil).Quantiles
		return &gain
	case sum == nil, kind == translate.ExponentialHistogram, d.mixed == nil && slices.Equal(gain.Bounds, sum.Bounds):
		return histogram.Add(kind, sum, &gain)
	case !c.series.hadSeveral && c.stream.counted != nil && c.stream.start >= c.previousTime:
		c.warn(translate.Lossy, 0, "the histogram's bounds have changed, so its total starts again")
		c.series.start = 0
		return &gain
	}
	sum = d.followBounds(c, sum, whole.Bounds)
	return histogram.Add(kind, sum, histogram.Rebucket(&gain, sum.Bounds))
}

// followBounds shows only the bounds that all streams have, at which the counts
// are exact. Once no stream has the sum's bounds, the sum takes the new ones.
// Its earlier samples are then a constant, which no rate sees.
func (d *distribution) followBounds(c *change, sum *translate.Distribution, bounds []float64) *translate.Distribution {
	m := mixedBounds{shared: sum.Bounds, own: c.now}
	if d.mixed != nil {
		m = *d.mixed
	} else {
		c.warn(translate.Lossy, 0, "streams of one histogram have different bounds, so only those that they share are written for now")
	}
	if slices.Equal(bounds, sum.Bounds) {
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
		sum = histogram.Rebucket(sum, bounds)
		d.mixed = nil
	case time.Duration(c.now-m.other) > timeout:
		d.mixed = nil
	default:
		d.mixed = &m
	}
	return sum
}
