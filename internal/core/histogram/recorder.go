package histogram

import (
	"math"
	"slices"

	"github.com/legacybridge/legacybridge/translate"
)

// Recorder builds a histogram from samples. It is exponential unless it has
// bounds, and allocates nothing once it has seen a series' range of values.
type Recorder struct {
	count         uint64
	sum, min, max float64
	positive      translate.Buckets // also the counts of an explicit histogram
	shift         int32             // fineScale minus the scale
	explicit      bool
	zero          uint64
	negative      translate.Buckets
	bounds        []float64
}

// SetBounds makes an empty recorder explicit, if there are any bounds.
func (r *Recorder) SetBounds(bounds []float64) {
	if len(bounds) > 0 {
		r.explicit, r.bounds = true, bounds
		r.positive.Counts = make([]uint64, len(bounds)+1)
	}
}

// Record adds a finite value n times.
func (r *Recorder) Record(v float64, n uint64) {
	if r.count == 0 || v < r.min {
		r.min = v
	}
	if r.count == 0 || v > r.max {
		r.max = v
	}
	r.count += n
	r.sum += v * float64(n)
	switch {
	case r.explicit:
		i, _ := slices.BinarySearch(r.bounds, v)
		r.positive.Counts[i] += n
	case v == 0:
		r.zero += n
	default:
		side := &r.positive
		if v < 0 {
			side = &r.negative
		}
		idx := fineIndex(math.Abs(v))
		if i := uint(int(idx>>r.shift) - int(side.Offset)); i < uint(len(side.Counts)) {
			side.Counts[i] += n
			return
		}
		r.grow(side, idx)
		side.Counts[idx>>r.shift-side.Offset] += n
	}
}

// grow makes room on one side for the bucket with index idx at fineScale.
func (r *Recorder) grow(side *translate.Buckets, idx int32) {
	need := spanOf(*side).union(span{idx, idx}.shift(r.shift))
	by := need.excess(fineBuckets)
	refit(side, by, need.shift(by))
	if by > 0 {
		other := &r.negative
		if side == other {
			other = &r.positive
		}
		refit(other, by, spanOf(*other).shift(by))
		r.shift += by
	}
}

// Count returns the number of values recorded.
func (r *Recorder) Count() uint64 { return r.count }

// Take returns what was recorded and empties the recorder.
func (r *Recorder) Take() *translate.Distribution {
	d := &translate.Distribution{
		Count: r.count, Sum: r.sum, Min: r.min, Max: r.max,
		HasSum: true, HasMin: r.count > 0, HasMax: r.count > 0,
	}
	if r.explicit {
		d.Bounds, d.Counts = r.bounds, slices.Clone(r.positive.Counts)
		clear(r.positive.Counts)
	} else {
		d.Scale, d.ZeroCount = fineScale-r.shift, r.zero
		d.Positive, d.Negative = cloneBuckets(r.positive), cloneBuckets(r.negative)
		r.positive.Counts, r.negative.Counts = r.positive.Counts[:0], r.negative.Counts[:0]
	}
	r.count, r.sum, r.zero, r.shift = 0, 0, 0, 0
	return d
}

// smallIndex holds index for the values that most timers have.
var smallIndex = func() (table [4096]int32) {
	for v := 1; v < len(table); v++ {
		table[v] = fineIndex(float64(v))
	}
	return table
}()

// RecordSmall is Record for each of some whole values.
func (r *Recorder) RecordSmall(values []uint16) {
	for _, v := range values {
		// Between the extremes, the bucket exists and nothing but the totals changes.
		if f := float64(v); r.count > 0 && r.min <= f && f <= r.max && !r.explicit && v > 0 && int(v) < len(smallIndex) {
			if i := uint(smallIndex[v]>>r.shift - r.positive.Offset); i < uint(len(r.positive.Counts)) {
				r.positive.Counts[i]++
				r.count++
				r.sum += f
				continue
			}
		}
		r.Record(float64(v), 1)
	}
}
