package histogram

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/legacybridge/legacybridge/translate"
)

// Packed is a distribution at rest, in a third of the memory or less. It is never changed.
type Packed struct {
	Count uint64
	// bounds are shared with the distribution, and so with all that have the same.
	bounds []float64
	// data is the flags, and then each part that they announce. Counts are varints.
	data string
}

const (
	hasSum = 1 << iota
	hasMin
	hasMax
	hasExponential
)

// Pack returns d packed, or nil for nil.
func Pack(d *translate.Distribution) *Packed {
	if d == nil {
		return nil
	}
	var few [256]byte
	data := appendCounts(appendFloat(few[:1], d.Sum), d.Counts)
	if d.HasSum {
		data[0] |= hasSum
	}
	if d.HasMin {
		data[0] |= hasMin
		data = appendFloat(data, d.Min)
	}
	if d.HasMax {
		data[0] |= hasMax
		data = appendFloat(data, d.Max)
	}
	if d.Scale != 0 || d.ZeroCount != 0 || d.ZeroThreshold != 0 || len(d.Positive.Counts)+len(d.Negative.Counts) > 0 {
		data[0] |= hasExponential
		data = binary.AppendUvarint(data, uint64(uint32(d.Scale)))
		data = appendFloat(binary.AppendUvarint(data, d.ZeroCount), d.ZeroThreshold)
		for _, b := range [...]translate.Buckets{d.Positive, d.Negative} {
			data = appendCounts(binary.AppendUvarint(data, uint64(uint32(b.Offset))), b.Counts)
		}
	}
	for _, q := range d.Quantiles {
		data = appendFloat(appendFloat(data, q.Quantile), q.Value)
	}
	return &Packed{Count: d.Count, bounds: d.Bounds, data: string(data)}
}

func appendFloat(data []byte, v float64) []byte {
	return binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
}

func appendCounts(data []byte, counts []uint64) []byte {
	data = binary.AppendUvarint(data, uint64(len(counts)))
	for _, n := range counts {
		data = binary.AppendUvarint(data, n)
	}
	return data
}

// Unpack returns the distribution, or nil for nil. It reuses the memory of into, unless that is nil.
func (p *Packed) Unpack(into *translate.Distribution) *translate.Distribution {
	if p == nil {
		return nil
	}
	if into == nil {
		into = new(translate.Distribution)
	}
	flags, rest := p.data[0], unpacker(p.data[1:])
	d := translate.Distribution{
		Count: p.Count, Bounds: p.bounds, HasSum: flags&hasSum != 0, HasMin: flags&hasMin != 0, HasMax: flags&hasMax != 0,
		Positive: translate.Buckets{Counts: into.Positive.Counts[:0]}, Negative: translate.Buckets{Counts: into.Negative.Counts[:0]},
		Quantiles: into.Quantiles[:0],
	}
	d.Sum = rest.float()
	d.Counts = rest.counts(into.Counts)
	if d.HasMin {
		d.Min = rest.float()
	}
	if d.HasMax {
		d.Max = rest.float()
	}
	if flags&hasExponential != 0 {
		d.Scale = int32(rest.uint())
		d.ZeroCount = rest.uint()
		d.ZeroThreshold = rest.float()
		d.Positive = translate.Buckets{Offset: int32(rest.uint()), Counts: rest.counts(d.Positive.Counts)}
		d.Negative = translate.Buckets{Offset: int32(rest.uint()), Counts: rest.counts(d.Negative.Counts)}
	}
	for rest != "" {
		d.Quantiles = append(d.Quantiles, translate.Quantile{Quantile: rest.float(), Value: rest.float()})
	}
	*into = d
	return into
}

// PartsAreIn reports whether d has each bound and quantile that p has, and a sum if p has one. Each is a series to Prometheus.
func (p *Packed) PartsAreIn(d *translate.Distribution) bool {
	switch {
	case p == nil || d == nil:
		return p == nil
	case p.data[0]&hasSum != 0 && !d.HasSum:
		return false
	case len(p.bounds) > 0:
		return slices.Equal(p.bounds, d.Bounds) || !slices.ContainsFunc(p.bounds, func(bound float64) bool {
			_, found := slices.BinarySearch(d.Bounds, bound)
			return !found
		})
	}
	return !slices.ContainsFunc(p.Unpack(nil).Quantiles, func(had translate.Quantile) bool {
		return !slices.ContainsFunc(d.Quantiles, func(q translate.Quantile) bool { return q.Quantile == had.Quantile })
	})
}

// unpacker is what is left of a Packed's data.
type unpacker string

func (u *unpacker) float() float64 {
	bits := binary.LittleEndian.Uint64([]byte((*u)[:8]))
	*u = (*u)[8:]
	return math.Float64frombits(bits)
}

func (u *unpacker) uint() (n uint64) {
	for shift := 0; ; shift += 7 {
		b := (*u)[0]
		*u = (*u)[1:]
		n |= uint64(b&0x7f) << shift
		if b < 0x80 {
			return n
		}
	}
}

func (u *unpacker) counts(into []uint64) []uint64 {
	n := int(u.uint())
	into = slices.Grow(into[:0], n)[:n]
	for i := range into {
		into[i] = u.uint()
	}
	return into
}
