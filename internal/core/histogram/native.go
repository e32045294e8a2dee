package histogram

import (
	"math"
	"slices"

	"github.com/legacybridge/legacybridge/translate"
)

// The scales that Prometheus takes for a native histogram.
const (
	MinNativeScale = -4
	MaxNativeScale = 8
)

// FitsNative reports whether an exponential histogram of MaxNativeScale or less can be a native one, whose counts are signed.
func FitsNative(d *translate.Distribution) bool {
	return d.Scale >= MinNativeScale && d.Count <= math.MaxInt64
}

// WithOwnBounds returns an exponential histogram as an explicit one, with the upper bounds of its filled buckets.
func WithOwnBounds(d *translate.Distribution) *translate.Distribution {
	var bounds []float64
	for _, b := range AppendFilled(nil, translate.ExponentialHistogram, d) {
		bounds = append(bounds, b.Hi)
	}
	slices.Sort(bounds)
	out := new(translate.Distribution)
	Explicit(out, d, slices.Compact(bounds))
	return out
}

// AlsoNative reports whether an explicit histogram has exponential buckets too, from a NativeRecorder.
func AlsoNative(d *translate.Distribution) bool { return d.ZeroThreshold > 0 }

// withoutNative returns a histogram with only the buckets of its kind.
func withoutNative(kind translate.Kind, d *translate.Distribution) *translate.Distribution {
	if kind != translate.Histogram || !AlsoNative(d) {
		return d
	}
	out := totals(d)
	out.Bounds, out.Counts = d.Bounds, d.Counts
	return out
}

// NativeOptions are those of a native histogram in Prometheus's Go client.
type NativeOptions struct {
	Scale int32
	// MaxBuckets is how many buckets may have samples before the scale drops.
	MaxBuckets uint32
}

// NativeScale returns the coarsest scale at which a bucket is at most factor times as wide as the one before. factor is above 1.
func NativeScale(factor float64) int32 {
	return int32(min(max(-math.Floor(math.Log2(math.Log2(factor))), MinNativeScale), MaxNativeScale))
}

const (
	// nativeZero is the width of the zero bucket in Prometheus's Go client.
	nativeZero = 0x1p-128
	// nativeSpan bounds the buckets from the lowest sample to the highest, for each sign. At scale 3 it has room for any StatsD value.
	nativeSpan = 4096
)

// NativeRecorder counts all the samples of a series in the buckets of a native histogram.
type NativeRecorder struct {
	Options            NativeOptions
	scale              int32
	zero               uint64
	positive, negative nativeSide
}

// nativeSide holds each count in two parts, because few pass 16 bits.
type nativeSide struct {
	side
	// carried has the rest of a count, by its bucket's index.
	carried map[int32]uint64
}

// NewNativeRecorder returns a recorder with no samples.
func NewNativeRecorder(o NativeOptions) *NativeRecorder {
	return &NativeRecorder{Options: o, scale: o.Scale}
}

// RecordAll adds each of some finite values n times.
func (r *NativeRecorder) RecordAll(values []float64, n uint64) {
	for _, v := range values {
		s := &r.positive
		if v < 0 {
			s, v = &r.negative, -v
		}
		if v <= nativeZero {
			r.zero += n
			continue
		}
		idx := r.index(v)
		for !s.reach(idx) {
			r.coarsen()
			idx = r.index(v)
		}
		s.add(idx, n)
	}
}

func (r *NativeRecorder) index(v float64) int32 {
	if r.scale <= fineScale {
		return fineIndex(v) >> (fineScale - r.scale)
	}
	return index(v) >> (maxScale - r.scale)
}

// coarsen merges each two neighbouring buckets.
func (r *NativeRecorder) coarsen() {
	r.scale--
	for _, s := range [...]*nativeSide{&r.positive, &r.negative} {
		fine := s.buckets()
		*s = nativeSide{}
		for i, n := range fine.Counts {
			idx := (fine.Offset + int32(i)) >> 1
			s.reach(idx)
			s.add(idx, n)
		}
	}
}

// AddTo gives the buckets to an explicit histogram of the same samples.
func (r *NativeRecorder) AddTo(d *translate.Distribution) {
	for r.scale > MinNativeScale && r.positive.inUse()+r.negative.inUse() > int(r.Options.MaxBuckets) {
		r.coarsen()
	}
	d.Scale = r.scale
	d.ZeroCount, d.ZeroThreshold = r.zero, nativeZero
	d.Positive, d.Negative = r.positive.buckets(), r.negative.buckets()
}

// reach makes sure that there is a bucket with an index, unless that would pass nativeSpan.
func (s *nativeSide) reach(idx int32) bool {
	if uint(idx-s.offset) < uint(len(s.counts)) {
		return true
	}
	need := s.span().union(span{idx, idx})
	if need.len() > nativeSpan {
		return false
	}
	s.refit(0, need, nativeSpan)
	return true
}

func (s *nativeSide) add(idx int32, n uint64) {
	count := &s.counts[idx-s.offset]
	sum := uint64(*count) + n
	*count = uint16(sum)
	if sum <= math.MaxUint16 {
		return
	}
	if s.carried == nil {
		s.carried = map[int32]uint64{}
	}
	s.carried[idx] += sum - uint64(*count)
}

// inUse returns how many buckets have samples.
func (s *nativeSide) inUse() (n int) {
	for i, count := range s.counts {
		if count > 0 || s.carried[s.offset+int32(i)] > 0 {
			n++
		}
	}
	return n
}

func (s *nativeSide) buckets() translate.Buckets {
	b := translate.Buckets{Offset: s.offset, Counts: widen(s.counts)}
	for idx, n := range s.carried {
		b.Counts[idx-s.offset] += n
	}
	return b
}
