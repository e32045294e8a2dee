package sdkdata

import (
	"fmt"
	"slices"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/translate"
)

// FromResourceMetrics returns rm as a batch that shares no memory with it, so
// the SDK may reuse rm. It reports an aggregation that it does not know.
func FromResourceMetrics(rm *metricdata.ResourceMetrics, report translate.Reporter) []translate.Resource {
	res := translate.Resource{Attrs: fromAttrs(rm.Resource.Set())}
	for _, sm := range rm.ScopeMetrics {
		scopeAttrs := fromAttrs(&sm.Scope.Attributes)
		for _, in := range sm.Metrics {
			m := translate.Metric{Scope: sm.Scope.Name, Name: in.Name, Description: in.Description, Unit: in.Unit}
			m.ScopeVersion, m.ScopeAttrs, m.ScopeSchemaURL = sm.Scope.Version, scopeAttrs, sm.Scope.SchemaURL
			if fill[int64](&m, in.Data) || fill[float64](&m, in.Data) {
				res.Metrics = append(appendCounterEnds(res.Metrics, &m), m)
			} else {
				report(problem.New(translate.Unsupported, 1, fmt.Sprintf("unknown aggregation %T", in.Data), in.Name))
			}
		}
	}
	return []translate.Resource{res}
}

// appendCounterEnds restores the points with no value, which the SDK cannot carry, that
// end a StatsD counter when it is decremented and goes on as the level m.
func appendCounterEnds(metrics []translate.Metric, m *translate.Metric) []translate.Metric {
	if m.Scope != scopes.Meters || m.Monotonic {
		return metrics
	}
	counter := *m
	counter.Monotonic = true
	counter.Points = convert(m.Points, func(p *translate.Point) translate.Point {
		return translate.Point{Attrs: p.Attrs, Start: p.Start, Time: p.Time, NoValue: true}
	})
	increments := counter
	increments.Delta = true
	return append(metrics, counter, increments) // the sum had one temporality or the other
}

// fill sets m's kind and points if data is an aggregation of N.
func fill[N int64 | float64](m *translate.Metric, data metricdata.Aggregation) bool {
	const delta = metricdata.DeltaTemporality
	switch data := data.(type) {
	case metricdata.Gauge[N]:
		m.Points = convert(data.DataPoints, fromNumber)
	case metricdata.Sum[N]:
		m.Kind = translate.Sum
		m.Delta = data.Temporality == delta
		m.Monotonic = data.IsMonotonic
		m.Points = convert(data.DataPoints, fromNumber)
	case metricdata.Histogram[N]:
		m.Kind, m.Delta = translate.Histogram, data.Temporality == delta
		var bounds []float64 // one copy serves all the points that have the same
		m.Points = convert(data.DataPoints, func(dp *metricdata.HistogramDataPoint[N]) translate.Point {
			if !slices.Equal(bounds, dp.Bounds) {
				bounds = slices.Clip(slices.Clone(dp.Bounds))
			}
			return fromExplicit(dp, bounds)
		})
	case metricdata.ExponentialHistogram[N]:
		m.Kind, m.Delta = translate.ExponentialHistogram, data.Temporality == delta
		m.Points = convert(data.DataPoints, fromExponential)
	case metricdata.Summary:
		m.Kind = translate.Summary
		m.Points = convert(data.DataPoints, fromSummary)
	default:
		return false
	}
	return true
}

func convert[A, B any](in []A, f func(*A) B) []B {
	out := make([]B, len(in))
	for i := range in {
		out[i] = f(&in[i])
	}
	return out
}

func fromPoint(attrs *attribute.Set, start, end time.Time, d *translate.Distribution) translate.Point {
	return translate.Point{Attrs: fromAttrs(attrs), Start: fromTime(start), Time: fromTime(end), Dist: d}
}

func fromTime(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.UnixNano()
}

func fromNumber[N int64 | float64](dp *metricdata.DataPoint[N]) translate.Point {
	p := fromPoint(&dp.Attributes, dp.StartTime, dp.Time, nil)
	if N(1)/2 == 0 { // N is int64
		p.Value = translate.Int(int64(dp.Value))
	} else {
		p.Value = translate.Float(float64(dp.Value))
	}
	return p
}

func fromTotals[N int64 | float64](count uint64, sum N, lo, hi metricdata.Extrema[N]) *translate.Distribution {
	least, hasMin := lo.Value()
	most, hasMax := hi.Value()
	return &translate.Distribution{
		Count: count, Sum: float64(sum), Min: float64(least), Max: float64(most),
		HasSum: true, HasMin: hasMin, HasMax: hasMax,
	}
}

func fromExplicit[N int64 | float64](dp *metricdata.HistogramDataPoint[N], bounds []float64) translate.Point {
	d := fromTotals(dp.Count, dp.Sum, dp.Min, dp.Max)
	d.Bounds, d.Counts = bounds, slices.Clone(dp.BucketCounts)
	return fromPoint(&dp.Attributes, dp.StartTime, dp.Time, d)
}

func fromExponential[N int64 | float64](dp *metricdata.ExponentialHistogramDataPoint[N]) translate.Point {
	d := fromTotals(dp.Count, dp.Sum, dp.Min, dp.Max)
	d.Scale = dp.Scale
	d.ZeroCount = dp.ZeroCount
	d.ZeroThreshold = dp.ZeroThreshold
	d.Positive = translate.Buckets{Offset: dp.PositiveBucket.Offset, Counts: slices.Clone(dp.PositiveBucket.Counts)}
	d.Negative = translate.Buckets{Offset: dp.NegativeBucket.Offset, Counts: slices.Clone(dp.NegativeBucket.Counts)}
	return fromPoint(&dp.Attributes, dp.StartTime, dp.Time, d)
}

func fromSummary(dp *metricdata.SummaryDataPoint) translate.Point {
	d := &translate.Distribution{Count: dp.Count, Sum: dp.Sum, HasSum: true}
	d.Quantiles = convert(dp.QuantileValues, func(q *metricdata.QuantileValue) translate.Quantile { return translate.Quantile(*q) })
	return fromPoint(&dp.Attributes, dp.StartTime, dp.Time, d)
}
