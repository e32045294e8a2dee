package histogram

import (
	"math"
	"slices"

	"github.com/legacybridge/legacybridge/translate"
)

// maxNarrow bounds the sum of all narrow counts, so that none overflows however buckets are merged.
const maxNarrow = math.MaxUint16

// Recorder builds a histogram from samples. It is exponential unless it has
// bounds, and allocates nothing once it has seen a series' range of values.
type Recorder struct {
	count         uint64
	sum, min, max float64
	positive      side  // also the counts of an explicit histogram
	shift         int32 // fineScale minus the scale
	zero          uint64
	negative      side
	bounds        []float64
	// earlier holds what the narrow counts had no room for.
	earlier *translate.Distribution
}

// SetBounds makes an empty recorder explicit, or exponential if bounds is nil.
func (r *Recorder) SetBounds(bounds []float64) {
	*r = Recorder{}
	if bounds != nil {
		r.bounds, r.positive.counts = bounds, make([]uint16, len(bounds)+1)
	}
}

// Bounds returns the explicit bounds, if any.
func (r *Recorder) Bounds() []float64 { return r.bounds }

// Kind returns the kind of histogram that Take returns.
func (r *Recorder) Kind() translate.Kind {
	if r.bounds != nil {
		return translate.Histogram
	}
	return translate.ExponentialHistogram
}

// Record adds a finite value n times.
func (r *Recorder) Record(v float64, n uint64) { r.RecordAll([]float64{v}, n) }

// RecordAll adds each of some finite values n times.
func (r *Recorder) RecordAll(values []float64, n uint64) {
	added := n * uint64(len(values))
	switch {
	case added == 0:
		return
	case n > maxNarrow:
		var once Recorder
		once.SetBounds(r.bounds)
		once.RecordAll(values, 1)
		d := once.Take()
		d.Count *= n
		d.Sum *= float64(n)
		d.ZeroCount *= n
		for _, counts := range sides(d) {
			for i := range counts {
				counts[i] *= n
			}
		}
		r.earlier = Add(r.Kind(), r.earlier, d)
		return
	case added > maxNarrow:
		r.RecordAll(values[:len(values)/2], n)
		r.RecordAll(values[len(values)/2:], n)
		return
	case r.count+added > maxNarrow:
		r.earlier = Add(r.Kind(), r.earlier, r.take())
	}
	if r.count == 0 {
		r.min, r.max = values[0], values[0]
	}
	r.count += added
	sum, least, most := r.sum, r.min, r.max
	for _, v := range values {
		sum += v * float64(n)
		if v < least {
			least = v
		} else if v > most {
			most = v
		}
	}
	r.sum = sum
	r.min = least
	r.max = most
	for r.bounds == nil && len(values) > 0 {
		values = values[r.recordPositive(values, uint16(n)):]
		if len(values) > 0 {
			r.recordAny(values[0], uint16(n))
			values = values[1:]
		}
	}
	for _, v := range values {
		i, _ := slices.BinarySearch(r.bounds, v)
		r.positive.counts[i] += uint16(n)
	}
}

// recordPositive counts the first values, for as long as they have a positive
// bucket already, and returns how many that is. It finds all their buckets before
// it changes any, so that the processor waits for those cache misses together.
func (r *Recorder) recordPositive(values []float64, n uint16) int {
	var buckets [32]uint16
	counts, shift, offset := r.positive.counts, r.shift&31, r.positive.offset
	found := 0
	for ; found < min(len(values), len(buckets)) && values[found] > smallestNormal; found++ {
		i := uint(fineIndex(values[found])>>shift - offset)
		if i >= uint(len(counts)) {
			break
		}
		buckets[found] = uint16(i)
	}
	for _, i := range buckets[:found] {
		counts[i] += n
	}
	return found
}

func (r *Recorder) recordAny(v float64, n uint16) {
	s := &r.positive
	switch {
	case v == 0:
		r.zero += uint64(n)
		return
	case v < 0:
		s, v = &r.negative, -v
	}
	idx := fineIndex(v)
	if v <= smallestNormal {
		idx = index(v) >> (maxScale - fineScale)
	}
	if uint(idx>>r.shift-s.offset) >= uint(len(s.counts)) {
		r.grow(s, idx)
	}
	s.counts[idx>>r.shift-s.offset] += n
}

// grow makes room on one side for the bucket with index idx at fineScale.
func (r *Recorder) grow(s *side, idx int32) {
	if s.span().union(span{idx, idx}.shift(r.shift)).len() > fineBuckets {
		s.trim()
	}
	need := s.span().union(span{idx, idx}.shift(r.shift))
	by := need.excess(fineBuckets)
	s.refit(by, need.shift(by), fineBuckets)
	if by > 0 {
		other := &r.negative
		if s == other {
			other = &r.positive
		}
		other.refit(by, other.span().shift(by), fineBuckets)
		r.shift += by
	}
}

// Count returns the number of values recorded.
func (r *Recorder) Count() uint64 {
	if r.earlier != nil {
		return r.count + r.earlier.Count
	}
	return r.count
}

// Take returns what was recorded and empties the recorder.
func (r *Recorder) Take() *translate.Distribution {
	d := Add(r.Kind(), r.earlier, r.take())
	r.earlier = nil
	return d
}

// take returns the narrow counts and empties them.
func (r *Recorder) take() *translate.Distribution {
	d := &translate.Distribution{Count: r.count, Sum: r.sum, HasSum: true}
	if r.count > 0 {
		d.Min, d.HasMin = r.min, true
		d.Max, d.HasMax = r.max, true
	}
	if r.bounds != nil {
		d.Bounds, d.Counts = r.bounds, widen(r.positive.counts)
		clear(r.positive.counts)
	} else {
		d.Scale, d.ZeroCount = fineScale-r.shift, r.zero
		d.Positive, d.Negative = r.positive.take(r.shift == 0), r.negative.take(r.shift == 0)
	}
	r.count = 0
	r.sum = 0
	r.zero = 0
	r.shift = 0
	return d
}
