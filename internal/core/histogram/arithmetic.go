package histogram

import (
	"slices"

	"github.com/legacybridge/legacybridge/translate"
)

// Add returns the sum of two histograms of one kind, and changes neither.
// Explicit histograms with different bounds keep the bounds at which both
// counts are known.
func Add(kind translate.Kind, a, b *translate.Distribution) *translate.Distribution {
	switch {
	case a == nil || a.Count == 0:
		return b
	case b.Count == 0:
		return a
	}
	a, b = withoutNative(kind, a), withoutNative(kind, b)
	out, other := align(kind, a, b)
	out.Count += b.Count
	out.Sum, out.HasSum = a.Sum+b.Sum, a.HasSum && b.HasSum
	out.Min, out.HasMin = min(a.Min, b.Min), a.HasMin && b.HasMin
	out.Max, out.HasMax = max(a.Max, b.Max), a.HasMax && b.HasMax
	out.ZeroCount += b.ZeroCount
	out.ZeroThreshold = max(a.ZeroThreshold, b.ZeroThreshold)
	for side, counts := range sides(out) {
		for i, n := range sides(other)[side] {
			counts[i] += n
		}
	}
	return out
}

// Sub returns what a cumulative histogram gained since prev. It returns false
// if any count fell. An extreme is known only if it moved.
func Sub(kind translate.Kind, cur, prev *translate.Distribution) (*translate.Distribution, bool) {
	switch {
	case cur.Count < prev.Count || cur.ZeroCount < prev.ZeroCount:
		return nil, false
	case prev.Count == 0:
		return cur, true
	}
	cur, prev = withoutNative(kind, cur), withoutNative(kind, prev)
	out, other := align(kind, cur, prev)
	out.Count -= prev.Count
	out.Sum, out.HasSum = cur.Sum-prev.Sum, cur.HasSum && prev.HasSum
	out.HasMin = cur.HasMin && prev.HasMin && cur.Min < prev.Min
	out.HasMax = cur.HasMax && prev.HasMax && cur.Max > prev.Max
	out.ZeroCount -= prev.ZeroCount
	for side, counts := range sides(out) {
		for i, n := range sides(other)[side] {
			if n > counts[i] {
				return nil, false
			}
			counts[i] -= n
		}
	}
	return out, true
}

func sides(d *translate.Distribution) [3][]uint64 {
	return [3][]uint64{d.Counts, d.Positive.Counts, d.Negative.Counts}
}

// align returns a and b with the same buckets. The first is always a copy.
func align(kind translate.Kind, a, b *translate.Distribution) (_, _ *translate.Distribution) {
	if kind == translate.ExponentialHistogram {
		both := Align(a, b)
		return both[0], both[1]
	}
	if len(a.Bounds) > 0 && slices.Equal(a.Bounds, b.Bounds) {
		out := totals(a)
		out.Bounds, out.Counts = a.Bounds, slices.Clone(a.Counts)
		return out, b
	}
	bounds := slices.Concat(a.Bounds, b.Bounds)
	slices.Sort(bounds)
	bounds = slices.DeleteFunc(slices.Compact(bounds), func(bound float64) bool {
		return !splitsAt(a, bound) || !splitsAt(b, bound)
	})
	return Rebucket(a, bounds), Rebucket(b, bounds)
}

// splitsAt reports whether d knows how many of its values are at most bound.
func splitsAt(d *translate.Distribution, bound float64) bool {
	i, found := slices.BinarySearch(d.Bounds, bound)
	return found || d.Count == 0 || (i < len(d.Counts) && d.Counts[i] == 0)
}

// Rebucket returns an explicit histogram with other bounds. Each bucket goes
// whole into the one that holds its upper bound.
func Rebucket(d *translate.Distribution, bounds []float64) *translate.Distribution {
	out := totals(d)
	out.Bounds, out.Counts = bounds, make([]uint64, len(bounds)+1)
	rest := d.Count
	for i, bound := range d.Bounds {
		j, _ := slices.BinarySearch(bounds, bound)
		out.Counts[j] += d.Counts[i]
		rest -= d.Counts[i]
	}
	out.Counts[len(bounds)] += rest
	return out
}
