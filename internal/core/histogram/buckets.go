package histogram

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/legacybridge/legacybridge/translate"
)

// Bucket counts the values between Lo and Hi.
type Bucket struct {
	Lo, Hi float64
	// ClosedBelow is set if the bucket holds Lo and not Hi, as the negative
	// exponential buckets do. A bucket with Lo equal to Hi holds that value.
	ClosedBelow bool
	Count       uint64
}

// AppendBuckets appends the buckets of a checked histogram in rising order.
func AppendBuckets(dst []Bucket, kind translate.Kind, d *translate.Distribution) []Bucket {
	return appendBuckets(dst, kind, d, 0)
}

// AppendFilled is AppendBuckets without the empty ones, which are most of an
// exponential histogram's and whose bounds are slow to work out.
func AppendFilled(dst []Bucket, kind translate.Kind, d *translate.Distribution) []Bucket {
	return slices.DeleteFunc(appendBuckets(dst, kind, d, 1), func(b Bucket) bool { return b.Count == 0 })
}

func appendBuckets(dst []Bucket, kind translate.Kind, d *translate.Distribution, least uint64) []Bucket {
	if kind == translate.ExponentialHistogram {
		for i, n := range slices.Backward(d.Negative.Counts) {
			if idx := d.Negative.Offset + int32(i); n >= least {
				dst = append(dst, Bucket{Lo: -lowerBound(idx+1, d.Scale), Hi: -lowerBound(idx, d.Scale), ClosedBelow: true, Count: n})
			}
		}
		dst = append(dst, Bucket{Lo: -d.ZeroThreshold, Hi: d.ZeroThreshold, Count: d.ZeroCount})
		for i, n := range d.Positive.Counts {
			if idx := d.Positive.Offset + int32(i); n >= least {
				dst = append(dst, Bucket{Lo: lowerBound(idx, d.Scale), Hi: lowerBound(idx+1, d.Scale), Count: n})
			}
		}
		return dst
	}
	lo, rest := math.Inf(-1), d.Count
	for i, hi := range d.Bounds {
		dst = append(dst, Bucket{Lo: lo, Hi: hi, Count: d.Counts[i]})
		lo = hi
		rest -= d.Counts[i]
	}
	return append(dst, Bucket{Lo: lo, Hi: math.Inf(1), Count: rest})
}

// Explicit makes an exponential histogram an explicit one, reusing out. Each bucket
// goes whole into the one that holds its upper bound.
func Explicit(out, d *translate.Distribution, bounds []float64) {
	counts := slices.Grow(out.Counts[:0], len(bounds)+1)[:len(bounds)+1]
	clear(counts)
	var few [32]Bucket
	for _, b := range AppendFilled(few[:0], translate.ExponentialHistogram, d) {
		i, _ := slices.BinarySearch(bounds, b.Hi)
		counts[i] += b.Count
	}
	*out = *totals(d)
	out.Bounds, out.Counts = bounds, counts
}

// totals returns a copy of d with no buckets.
func totals(d *translate.Distribution) *translate.Distribution {
	return &translate.Distribution{
		Count: d.Count, Sum: d.Sum, Min: d.Min, Max: d.Max,
		HasSum: d.HasSum, HasMin: d.HasMin, HasMax: d.HasMax,
	}
}

// CheckBounds refuses bounds that are not finite and rising.
func CheckBounds(bounds []float64) error {
	for i, b := range bounds {
		if math.IsNaN(b) || math.IsInf(b, 0) || (i > 0 && b <= bounds[i-1]) {
			return fmt.Errorf("bounds must be finite and rising, and %v is not", b)
		}
	}
	return nil
}

// WithoutInfiniteBound returns an explicit histogram without a last bound of +Inf, which some SDKs pass on from their users. d may be nil.
func WithoutInfiniteBound(d *translate.Distribution) *translate.Distribution {
	if d == nil || len(d.Bounds) == 0 || !math.IsInf(d.Bounds[len(d.Bounds)-1], 1) || len(d.Counts) != len(d.Bounds)+1 {
		return d
	}
	last, out := len(d.Bounds)-1, totals(d)
	out.Bounds, out.Counts = d.Bounds[:last], slices.Clone(d.Counts[:last+1])
	out.Counts[last] += d.Counts[last+1]
	return out
}

// Check refuses a distribution that contradicts itself. The other functions
// here take only distributions that pass.
func Check(kind translate.Kind, d *translate.Distribution) error {
	switch {
	case d == nil:
		return errors.New("the point has no distribution")
	case kind == translate.Summary:
		return checkQuantiles(d.Quantiles)
	case d.Count > 0 && d.HasMin && d.HasMax && d.Min > d.Max:
		return errors.New("the minimum is above the maximum")
	case kind == translate.Histogram:
		if len(d.Counts) == 0 && len(d.Bounds) == 0 {
			return nil
		}
		if len(d.Counts) != len(d.Bounds)+1 {
			return fmt.Errorf("%d bounds do not fit %d buckets", len(d.Bounds), len(d.Counts))
		}
		if err := CheckBounds(d.Bounds); err != nil {
			return err
		}
		return checkTotal(d.Count, d.Counts)
	}
	if d.Scale < minScale || d.Scale > maxScale {
		return fmt.Errorf("scale %d is outside %d to %d", d.Scale, minScale, maxScale)
	}
	if !(d.ZeroThreshold >= 0 && d.ZeroThreshold <= math.MaxFloat64) {
		return errors.New("the zero threshold is negative or not finite")
	}
	valid := span{index(math.SmallestNonzeroFloat64), index(math.MaxFloat64) + 1}.shift(maxScale - d.Scale)
	for _, b := range []translate.Buckets{d.Positive, d.Negative} {
		if len(b.Counts) > 0 && (b.Offset < valid.lo || int(b.Offset)+len(b.Counts)-1 > int(valid.hi)) {
			return errors.New("a bucket lies outside the range of a double")
		}
	}
	return checkTotal(d.Count, d.Positive.Counts, d.Negative.Counts, []uint64{d.ZeroCount})
}

func checkQuantiles(quantiles []translate.Quantile) error {
	seen := make(map[float64]bool, len(quantiles))
	for _, q := range quantiles {
		if seen[q.Quantile] || !(q.Quantile >= 0 && q.Quantile <= 1) {
			return fmt.Errorf("the quantile %v comes twice or is outside 0 to 1", q.Quantile)
		}
		seen[q.Quantile] = true
	}
	return nil
}

func checkTotal(count uint64, groups ...[]uint64) error {
	var total, carry uint64
	for _, counts := range groups {
		for _, n := range counts {
			total, carry = bits.Add64(total, n, 0)
			if carry != 0 {
				return errors.New("the buckets hold more than 2^64 values")
			}
		}
	}
	if total != count {
		return fmt.Errorf("the buckets hold %d values but the count is %d", total, count)
	}
	return nil
}
