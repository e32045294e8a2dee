package collectordata

import (
	"slices"

	"go.opentelemetry.io/collector/pdata/pcommon"
	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// FromMetrics returns md as a batch that shares no memory with it. It reports and
// drops a sum or histogram with no temporality, which could be a total or an increment.
func FromMetrics(md pmetric.Metrics, report translate.Reporter) []translate.Resource {
	batch := make([]translate.Resource, 0, md.ResourceMetrics().Len())
	var r reader
	for _, rm := range md.ResourceMetrics().All() {
		res := translate.Resource{Attrs: fromAttrs(rm.Resource().Attributes())}
		for _, sm := range rm.ScopeMetrics().All() {
			scopeAttrs := fromAttrs(sm.Scope().Attributes())
			for _, in := range sm.Metrics().All() {
				m, temporality := r.fromMetric(sm.Scope().Name(), in)
				m.ScopeVersion, m.ScopeAttrs, m.ScopeSchemaURL = sm.Scope().Version(), scopeAttrs, sm.SchemaUrl()
				m.Delta = temporality == pmetric.AggregationTemporalityDelta
				if m.Delta || temporality == pmetric.AggregationTemporalityCumulative {
					res.Metrics = append(res.Metrics, m)
				} else {
					report(problem.New(translate.Malformed, len(m.Points), "the metric is neither delta nor cumulative", m.Name))
				}
			}
		}
		batch = append(batch, res)
	}
	return batch
}

// reader is what the points of one batch share.
type reader struct {
	attrs  slab[translate.Attr]
	dists  slab[translate.Distribution]
	counts slab[uint64]
	// bounds are the last read. Most histograms have the same, and exporters keep them.
	bounds []float64
}

// slab hands out small slices of larger ones, which saves an allocation for each.
type slab[T any] struct {
	free []T
	size int
}

func (s *slab[T]) take(n int) []T {
	if n > len(s.free) {
		s.size = min(2*s.size+n, 512)
		s.free = make([]T, max(s.size, n))
	}
	taken := s.free[:n:n]
	s.free = s.free[n:]
	return taken
}

func (r *reader) fromMetric(scope string, in pmetric.Metric) (translate.Metric, pmetric.AggregationTemporality) {
	m := translate.Metric{
		Scope: scope, Name: in.Name(), Description: in.Description(), Unit: in.Unit(),
		Metadata: fromAttrs(in.Metadata()),
	}
	temporality := pmetric.AggregationTemporalityCumulative
	switch in.Type() {
	case pmetric.MetricTypeGauge:
		m.Points = fromPoints(r, in.Gauge().DataPoints(), fromNumber)
	case pmetric.MetricTypeSum:
		s := in.Sum()
		m.Kind = translate.Sum
		temporality = s.AggregationTemporality()
		m.Monotonic = s.IsMonotonic()
		m.Points = fromPoints(r, s.DataPoints(), fromNumber)
	case pmetric.MetricTypeHistogram:
		h := in.Histogram()
		m.Kind, temporality = translate.Histogram, h.AggregationTemporality()
		m.Points = fromPoints(r, h.DataPoints(), r.fromExplicit)
	case pmetric.MetricTypeExponentialHistogram:
		h := in.ExponentialHistogram()
		m.Kind, temporality = translate.ExponentialHistogram, h.AggregationTemporality()
		m.Points = fromPoints(r, h.DataPoints(), r.fromExponential)
	case pmetric.MetricTypeSummary:
		m.Kind = translate.Summary
		m.Points = fromPoints(r, in.Summary().DataPoints(), fromSummary)
	case pmetric.MetricTypeEmpty:
	}
	return m, temporality
}

// dataPoint is what the four pdata point types have in common.
type dataPoint interface {
	Attributes() pcommon.Map
	StartTimestamp() pcommon.Timestamp
	SetStartTimestamp(pcommon.Timestamp)
	Timestamp() pcommon.Timestamp
	SetTimestamp(pcommon.Timestamp)
	Flags() pmetric.DataPointFlags
	SetFlags(pmetric.DataPointFlags)
}

type pointSlice[P dataPoint] interface {
	Len() int
	At(int) P
	EnsureCapacity(int)
	AppendEmpty() P
}

// histogramPoint is what the two histogram point types have in common.
type histogramPoint interface {
	Count() uint64
	Sum() float64
	Min() float64
	Max() float64
	HasSum() bool
	HasMin() bool
	HasMax() bool
	SetCount(uint64)
	SetSum(float64)
	SetMin(float64)
	SetMax(float64)
}

func fromPoints[P dataPoint](r *reader, in pointSlice[P], fill func(P, *translate.Point)) []translate.Point {
	out := make([]translate.Point, in.Len())
	for i := range out {
		dp := in.At(i)
		out[i] = translate.Point{
			Attrs: fillAttrs(r.attrs.take(dp.Attributes().Len())[:0], dp.Attributes()), NoValue: dp.Flags().NoRecordedValue(),
			Start: int64(dp.StartTimestamp()), Time: int64(dp.Timestamp()),
		}
		if !out[i].NoValue {
			fill(dp, &out[i])
		}
	}
	return out
}

func fromNumber(dp pmetric.NumberDataPoint, p *translate.Point) {
	switch dp.ValueType() {
	case pmetric.NumberDataPointValueTypeInt:
		p.Value = translate.Int(dp.IntValue())
	case pmetric.NumberDataPointValueTypeDouble:
		p.Value = translate.Float(dp.DoubleValue())
	case pmetric.NumberDataPointValueTypeEmpty:
		p.NoValue = true
	}
}

func fromTotals[P histogramPoint](r *reader, dp P) *translate.Distribution {
	d := &r.dists.take(1)[0]
	d.Count = dp.Count()
	d.Sum = dp.Sum()
	d.Min = dp.Min()
	d.Max = dp.Max()
	d.HasSum = dp.HasSum()
	d.HasMin = dp.HasMin()
	d.HasMax = dp.HasMax()
	return d
}

func (r *reader) fromCounts(in pcommon.UInt64Slice) []uint64 {
	if in.Len() == 0 {
		return nil
	}
	counts := r.counts.take(in.Len())
	for i := range counts {
		counts[i] = in.At(i)
	}
	return counts
}

func (r *reader) fromExplicit(dp pmetric.HistogramDataPoint, p *translate.Point) {
	if !r.hasBounds(dp.ExplicitBounds()) {
		r.bounds = slices.Clip(dp.ExplicitBounds().AsRaw())
	}
	p.Dist = fromTotals(r, dp)
	p.Dist.Bounds, p.Dist.Counts = r.bounds, r.fromCounts(dp.BucketCounts())
}

func (r *reader) hasBounds(bounds pcommon.Float64Slice) bool {
	if bounds.Len() != len(r.bounds) {
		return false
	}
	for i, bound := range r.bounds {
		if bounds.At(i) != bound {
			return false
		}
	}
	return true
}

func (r *reader) fromExponential(dp pmetric.ExponentialHistogramDataPoint, p *translate.Point) {
	d := fromTotals(r, dp)
	d.Scale = dp.Scale()
	d.ZeroCount = dp.ZeroCount()
	d.ZeroThreshold = dp.ZeroThreshold()
	d.Positive = translate.Buckets{Offset: dp.Positive().Offset(), Counts: r.fromCounts(dp.Positive().BucketCounts())}
	d.Negative = translate.Buckets{Offset: dp.Negative().Offset(), Counts: r.fromCounts(dp.Negative().BucketCounts())}
	p.Dist = d
}

func fromSummary(dp pmetric.SummaryDataPoint, p *translate.Point) {
	p.Dist = &translate.Distribution{Count: dp.Count(), Sum: dp.Sum(), HasSum: true}
	for _, q := range dp.QuantileValues().All() {
		p.Dist.Quantiles = append(p.Dist.Quantiles, translate.Quantile{Quantile: q.Quantile(), Value: q.Value()})
	}
}
