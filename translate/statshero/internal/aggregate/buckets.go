package aggregate

import (
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
)

// buckets is a histogram, explicit or exponential.
type buckets struct {
	still
	open histogram.Recorder
	// total is nil unless the points are cumulative.
	total *histogram.Packed
	// native is nil unless the histogram has native buckets too. It is then cumulative.
	native *histogram.NativeRecorder
	remainder
}

func newBuckets(r *mapping.Rule, bounds []float64) (b buckets) {
	b.open.SetBounds(bounds)
	if r.Native != (histogram.NativeOptions{}) {
		b.native = histogram.NewNativeRecorder(r.Native)
	}
	return b
}

func (b *buckets) form(cumulative bool) form { return form{kind: b.open.Kind(), delta: !cumulative} }

func (b *buckets) record(values []float64, n uint64) {
	b.open.RecordAll(values, n)
	if b.native != nil {
		b.native.RecordAll(values, n)
	}
}

func (b *buckets) count() uint64 {
	if b.total != nil {
		return b.total.Count + b.open.Count()
	}
	return b.open.Count()
}

func (b *buckets) take(p *point, _ time.Duration) {
	p.dist = b.open.Take()
	if !p.delta {
		p.dist = histogram.Add(p.kind, b.total.Unpack(nil), p.dist)
		b.total = histogram.Pack(p.dist)
	}
	if b.native != nil {
		b.native.AddTo(p.dist)
	}
}

func (b *buckets) ended(time.Duration) *translate.Distribution {
	switch bounds := b.open.Bounds(); {
	case bounds == nil: // one native series has no parts to name
		return nil
	case b.total != nil:
		return b.total.Unpack(nil)
	default:
		return &translate.Distribution{HasSum: true, Bounds: bounds, Counts: make([]uint64, len(bounds)+1)}
	}
}

func (*buckets) join(earlier point, p *point) {
	if p.delta {
		p.dist = histogram.Add(p.kind, earlier.dist, p.dist)
	}
}

func (b *buckets) follow(r *mapping.Rule, bounds []float64) bool {
	var native histogram.NativeOptions
	if b.native != nil {
		native = b.native.Options
	}
	return r.Summary == nil && r.Native == native && slices.Equal(bounds, b.open.Bounds()) && (bounds == nil) == (b.open.Bounds() == nil)
}
