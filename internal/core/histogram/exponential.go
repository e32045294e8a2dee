// Package histogram records, checks, adds, subtracts and lists the buckets of
// explicit and exponential histograms.
package histogram

import (
	"math"
	"slices"

	"github.com/legacybridge/legacybridge/translate"
)

const (
	smallestNormal = 0x1p-1022

	maxScale = 20
	minScale = -10
	// maxBuckets is the OpenTelemetry SDK's default size, for each sign.
	maxBuckets = 160
	// At fineScale a bucket is 2.2% wide, and fineBuckets span a factor of a million.
	// A finer scale would cost those who merge histograms densely: one sample of 5
	// and one of 500 are 7 million buckets apart at maxScale.
	fineScale   = 5
	fineBuckets = 640
)

// index returns the bucket of a positive value at maxScale. Shifting it right
// gives the bucket at any lower scale.
func index(v float64) int32 {
	frac, exp := math.Frexp(v)
	if frac == 0.5 { // a power of two is its bucket's upper bound
		return int32(exp-1)<<maxScale - 1
	}
	within := int32(math.Log(2*frac) * (math.Log2E * (1 << maxScale)))
	return int32(exp-1)<<maxScale + min(within, 1<<maxScale-1)
}

// fineBounds holds the fraction bits of 2^(k/32). fineGuess gives, for the top
// seven of a fraction's bits, the k that it is in or just after.
var fineBounds, fineGuess = func() (bounds [1<<fineScale + 1]uint64, guess [128]uint8) {
	for k := range bounds {
		bounds[k] = math.Float64bits(lowerBound(int32(k), fineScale)) - math.Float64bits(1)
	}
	for i := range guess {
		k, _ := slices.BinarySearch(bounds[:], uint64(i)<<45+1)
		guess[i] = uint8(k - 1)
	}
	return bounds, guess
}()

// fineIndex returns the bucket of a value above smallestNormal at fineScale, with no logarithm.
func fineIndex(v float64) int32 {
	below := math.Float64bits(v) - 1 // a bound belongs to the bucket below it
	fraction := below & (1<<52 - 1)
	k := int32(fineGuess[fraction>>45&127])
	k += int32((fineBounds[k+1] - 1 - fraction) >> 63)
	return (int32(below>>52)-1023)<<fineScale + k
}

// lowerBound returns the exclusive lower bound of a bucket.
func lowerBound(idx, scale int32) float64 {
	if scale <= 0 {
		return min(math.Ldexp(1, int(idx)<<-scale), math.MaxFloat64)
	}
	within := float64(idx&(1<<scale-1)) / float64(int32(1)<<scale)
	return min(math.Ldexp(math.Exp2(within), int(idx>>scale)), math.MaxFloat64)
}

// span is a range of bucket indexes, empty if lo > hi.
type span struct{ lo, hi int32 }

func spanOf(b translate.Buckets) span {
	if len(b.Counts) == 0 {
		return span{math.MaxInt32, math.MinInt32}
	}
	return span{b.Offset, b.Offset + int32(len(b.Counts)) - 1}
}

func (s span) shift(by int32) span {
	if s.lo > s.hi {
		return s
	}
	return span{s.lo >> by, s.hi >> by}
}

func (s span) union(t span) span { return span{min(s.lo, t.lo), max(s.hi, t.hi)} }

func (s span) len() int { return int(max(0, int64(s.hi)-int64(s.lo)+1)) }

// excess returns how far the scale must drop for s to fit in size buckets.
func (s span) excess(size int) int32 {
	var by int32
	for s.shift(by).len() > size {
		by++
	}
	return by
}

// spread returns the counts of b, at a scale lower by the given steps, laid
// out over s.
func spread(b translate.Buckets, by int32, s span) translate.Buckets {
	if s.len() == 0 {
		return translate.Buckets{}
	}
	out := translate.Buckets{Offset: s.lo, Counts: make([]uint64, s.len())}
	for i, n := range b.Counts {
		out.Counts[(b.Offset+int32(i))>>by-s.lo] += n
	}
	return out
}

// Align returns copies of exponential histograms that all have the same scale
// and the same buckets. The scale drops if that would take more buckets than
// the largest of them has, and more than 160, or 640 from scale 5 down.
func Align(all ...*translate.Distribution) []*translate.Distribution {
	scale, size := int32(maxScale), maxBuckets
	for _, d := range all {
		if len(d.Positive.Counts)+len(d.Negative.Counts) > 0 {
			scale = min(scale, d.Scale)
			size = max(size, len(d.Positive.Counts), len(d.Negative.Counts))
		}
	}
	pos, neg := spanOf(translate.Buckets{}), spanOf(translate.Buckets{})
	for _, d := range all {
		pos = pos.union(spanOf(d.Positive).shift(d.Scale - scale))
		neg = neg.union(spanOf(d.Negative).shift(d.Scale - scale))
	}
	by := max(pos.excess(size), neg.excess(size))
	size = max(size, fineBuckets)
	if scale-by < fineScale {
		by = max(scale-fineScale, pos.excess(size), neg.excess(size))
	}
	scale -= by
	pos = pos.shift(by)
	neg = neg.shift(by)

	out := make([]*translate.Distribution, len(all))
	for i, d := range all {
		c := *d
		c.Scale = scale
		c.Positive = spread(d.Positive, d.Scale-scale, pos)
		c.Negative = spread(d.Negative, d.Scale-scale, neg)
		out[i] = &c
	}
	return out
}

// Coarsen returns an exponential histogram with at most size buckets for each sign.
func Coarsen(d *translate.Distribution, size int) *translate.Distribution {
	return AtScale(d, d.Scale-max(spanOf(d.Positive).excess(size), spanOf(d.Negative).excess(size)))
}

// AtScale returns an exponential histogram at a scale, or as it is if it is coarser.
func AtScale(d *translate.Distribution, scale int32) *translate.Distribution {
	by := d.Scale - scale
	if by <= 0 {
		return d
	}
	c := *d
	c.Scale = scale
	c.Positive = spread(d.Positive, by, spanOf(d.Positive).shift(by))
	c.Negative = spread(d.Negative, by, spanOf(d.Negative).shift(by))
	return &c
}
