package histogram

import (
	"cmp"
	"math"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// Level is a number at a bound, an index or a quantile.
type Level struct {
	At    float64
	Value translate.Number
}

func sortLevels(levels []Level) {
	slices.SortFunc(levels, func(a, b Level) int { return cmp.Compare(a.At, b.At) })
}

// FromCumulative sets d's buckets from the counts up to each bound, in any
// order. It returns false, and sets nothing, if they contradict each other or
// d.Count. An infinite bound may be left out.
func FromCumulative(d *translate.Distribution, levels []Level) bool {
	sortLevels(levels)
	bounds, counts := make([]float64, 0, len(levels)), make([]uint64, 0, len(levels)+1)
	var below uint64
	for _, l := range levels {
		n, ok := number.Count(l.Value)
		if !ok || n < below || n > d.Count || (math.IsInf(l.At, 1) && n != d.Count) {
			return false
		}
		if !math.IsInf(l.At, 1) {
			bounds = append(bounds, l.At)
			counts = append(counts, n-below)
			below = n
		}
	}
	if CheckBounds(bounds) != nil {
		return false
	}
	counts = append(counts, d.Count-below)
	d.Bounds, d.Counts = bounds, counts
	return true
}

// FromQuantiles sets d's quantiles. It returns false, and sets nothing, if one
// is outside 0 to 1 or comes twice.
func FromQuantiles(d *translate.Distribution, levels []Level) bool {
	sortLevels(levels)
	var quantiles []translate.Quantile
	for _, l := range levels {
		quantiles = append(quantiles, translate.Quantile{Quantile: l.At, Value: l.Value.Float64()})
	}
	if checkQuantiles(quantiles) != nil {
		return false
	}
	d.Quantiles = quantiles
	return true
}

func fillBuckets(b *translate.Buckets, levels []Level) bool {
	if len(levels) == 0 {
		return true
	}
	sortLevels(levels)
	// Two distant indexes must not be able to claim much memory.
	first, last := levels[0].At, levels[len(levels)-1].At
	if !(last-first < float64(max(4096, 8*len(levels)))) || float64(int32(first)) != first {
		return false
	}
	*b = translate.Buckets{Offset: int32(first), Counts: make([]uint64, int(last-first)+1)}
	for _, l := range levels {
		n, ok := number.Count(l.Value)
		if !ok || l.At != math.Trunc(l.At) {
			return false
		}
		b.Counts[int(l.At-first)] = n
	}
	return true
}
