package encode

import (
	"cmp"
	"math"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// run is count samples of one whole value.
type run struct {
	value float64
	count uint64
}

// sampleRange is count samples to be placed on whole values from lo to hi. If the sum
// is out of reach there, they may go as far as wideLo and wideHi, the whole
// numbers just outside their bucket.
type sampleRange struct {
	lo, hi, wideLo, wideHi float64
	count                  uint64
}

// sampler chooses the samples that stand for a histogram. It reuses its
// buffers, so a result is valid until the next call.
type sampler struct {
	ranges []sampleRange
	runs   []run
}

// choose returns, in rising order, whole samples that lie in d's filled buckets and
// have its count and extremes, with a sum as near to d's as those allow.
// convert changes the unit.
func (s *sampler) choose(d *translate.Distribution, filled []histogram.Bucket, convert func(float64) float64) []run {
	rounded := func(v float64, has bool, unknown float64) (_ float64, known bool) {
		v = convert(v)
		if has && number.Finite(translate.Float(v)) {
			return math.Round(v), true
		}
		return unknown, false
	}
	least, _ := rounded(d.Min, d.HasMin, math.Inf(-1))
	most, _ := rounded(d.Max, d.HasMax, math.Inf(1))
	target, hasTarget := rounded(d.Sum, d.HasSum, 0)
	s.ranges = s.ranges[:0]
	for _, b := range filled {
		b.Lo, b.Hi = convert(b.Lo), convert(b.Hi)
		s.ranges = append(s.ranges, newSampleRange(b, least, most))
	}
	if len(s.ranges) == 0 {
		return nil
	}

	s.runs = s.runs[:0]
	left := d.Count
	pin := func(from *sampleRange, value float64) {
		if left > 0 && !math.IsInf(value, 0) {
			s.runs = append(s.runs, run{value, 1})
			from.count--
			left--
			target -= value
		}
	}
	pin(&s.ranges[0], least)
	pin(&s.ranges[len(s.ranges)-1], most)
	s.ranges = slices.DeleteFunc(s.ranges, func(sl sampleRange) bool { return sl.count == 0 })

	if len(s.ranges) > 0 {
		s.fit(target, hasTarget)
	}
	slices.SortFunc(s.runs, func(a, b run) int { return cmp.Compare(a.value, b.value) })
	return s.runs
}

func newSampleRange(b histogram.Bucket, least, most float64) sampleRange {
	lo, hi := math.Floor(b.Lo)+1, math.Floor(b.Hi)
	if b.ClosedBelow {
		lo, hi = math.Ceil(b.Lo), math.Ceil(b.Hi)-1
	}
	if lo > hi { // no whole number is inside
		lo = math.Round(b.Lo/2 + b.Hi/2)
		hi = lo
	}
	clamp := func(v float64) float64 { return min(max(v, least), most) }
	return sampleRange{clamp(lo), clamp(hi), clamp(math.Floor(b.Lo)), clamp(math.Ceil(b.Hi)), b.Count}
}

// reach returns the least and the greatest sum that the ranges allow.
func (s *sampler) reach() (lo, hi float64) {
	for _, sl := range s.ranges {
		lo += sl.lo * float64(sl.count)
		hi += sl.hi * float64(sl.count)
	}
	return lo, hi
}

// fit places the ranges' samples, each the same part of the way through its
// range, so that they add up to target.
func (s *sampler) fit(target float64, hasTarget bool) {
	// An unbounded bucket starts out as narrow as it can be, but reaches down
	// to 0, since few measurements are negative.
	first, last := &s.ranges[0], &s.ranges[len(s.ranges)-1]
	if math.IsInf(first.lo, 0) {
		first.lo = min(first.hi, 0)
	}
	if math.IsInf(last.hi, 0) {
		last.hi = last.lo
	}
	lo, hi := s.reach()
	if !hasTarget {
		target = math.Round(lo/2 + hi/2)
	}
	if middle := lo/2 + hi/2; math.IsInf(last.wideHi, 0) && target > middle {
		last.hi += 2 * math.Ceil((target-middle)/float64(last.count))
		lo, hi = s.reach()
	}
	for i := range s.ranges {
		switch sl := &s.ranges[i]; {
		case target > hi && !math.IsInf(sl.wideHi, 0):
			sl.lo, sl.hi = sl.hi, sl.wideHi
		case target < lo && !math.IsInf(sl.wideLo, 0):
			sl.lo, sl.hi = sl.wideLo, sl.lo
		}
	}
	lo, _ = s.reach()
	if target < lo && math.IsInf(first.wideLo, 0) {
		first.lo -= math.Ceil((lo - target) / float64(first.count))
	}

	lo, hi = s.reach()
	need, room := min(max(target-lo, 0), hi-lo), hi-lo
	for _, sl := range s.ranges {
		n := float64(sl.count)
		own, share := (sl.hi-sl.lo)*n, 0.0
		if own > 0 && need > 0 {
			share = min(max(math.Round(need*(own/room)), need-(room-own), 0), own)
		}
		need -= share
		room -= own
		s.runs = appendEven(s.runs, sl.lo, share, sl.count)
	}
}

// appendEven appends count samples, at most 1 apart, that exceed base by extra
// in all.
func appendEven(runs []run, base, extra float64, count uint64) []run {
	each := math.Floor(extra / float64(count))
	higher := min(uint64(max(extra-each*float64(count), 0)), count-1)
	runs = append(runs, run{base + each, count - higher})
	if higher > 0 {
		runs = append(runs, run{base + each + 1, higher})
	}
	return runs
}
