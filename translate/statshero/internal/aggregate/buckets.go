package aggregate

import (
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
)

// buckets is a histogram, explicit or exponential.
type buckets struct {
	still
	open histogram.Recorder
	// total is nil unless the points are cumulative.
	total *histogram.Packed
	remainder
}

func newBuckets(bounds []float64) (b buckets) {
	b.open.SetBounds(bounds)
	return b
}

func (b *buckets) form(cumulative bool) form { return form{kind: b.open.Kind(), delta: !cumulative} }

func (b *buckets) record(values []float64, n uint64) { b.open.RecordAll(values, n) }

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
}

func (*buckets) join(earlier point, p *point) {
	if p.delta {
		p.dist = histogram.Add(p.kind, earlier.dist, p.dist)
	}
}

func (b *buckets) follow(summary *mapping.Summary, bounds []float64) bool {
	return summary == nil && slices.Equal(bounds, b.open.Bounds()) && (bounds == nil) == (b.open.Bounds() == nil)
}
