package sdkdata

import (
	"slices"
	"strings"
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/sdk/instrumentation"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	"go.opentelemetry.io/otel/sdk/resource"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/translate"
)

// ToResourceMetrics returns res as metricdata that shares no memory with it. The metrics
// keep their order, so a scope may come more than once.
//
// A metric with both integer and float points comes out as floats or, if that
// would round an integer, as several metrics in the points' order. A point with no value is left out with a warning, and a
// distribution with no sum, which metricdata would show as 0, is dropped.
func ToResourceMetrics(res translate.Resource, report translate.Reporter) *metricdata.ResourceMetrics {
	rm := &metricdata.ResourceMetrics{Resource: resource.NewSchemaless(toAttrs(res.Attrs)...)}
	for i := range res.Metrics {
		m := &res.Metrics[i]
		scope := instrumentation.Scope{Name: m.Scope, Version: m.ScopeVersion, SchemaURL: m.ScopeSchemaURL}
		if len(m.ScopeAttrs) > 0 {
			scope.Attributes = attribute.NewSet(toAttrs(m.ScopeAttrs)...)
		}
		for _, data := range toAggregations(m, report) {
			if n := len(rm.ScopeMetrics); n == 0 || rm.ScopeMetrics[n-1].Scope != scope {
				rm.ScopeMetrics = append(rm.ScopeMetrics, metricdata.ScopeMetrics{Scope: scope})
			}
			sm := &rm.ScopeMetrics[len(rm.ScopeMetrics)-1]
			sm.Metrics = append(sm.Metrics, metricdata.Metrics{Name: m.Name, Description: m.Description, Unit: m.Unit, Data: data})
		}
	}
	return rm
}

func toAggregations(m *translate.Metric, report translate.Reporter) []metricdata.Aggregation {
	var points []translate.Point
	var floats, large bool
	for _, p := range m.Points {
		switch {
		case p.NoValue && strings.HasPrefix(m.Scope, scopes.StatsHero): // the series' absence says that it has ended
		case p.NoValue:
			report(problem.New(translate.Lossy, 0, "the SDK cannot carry a point with no value", m.Name))
		case p.Dist != nil && !p.Dist.HasSum:
			report(problem.New(translate.Unsupported, 1, "the SDK cannot carry a distribution with no sum", m.Name))
		default:
			points = append(points, p)
			floats, large = floats || p.Value.IsFloat(), large || p.Value.Compare(translate.Float(p.Value.Float64())) != 0
		}
	}
	if len(points) == 0 {
		return nil
	}
	var out []metricdata.Aggregation
	switch m.Kind {
	case translate.Histogram:
		return append(out, metricdata.Histogram[float64]{Temporality: temporality(m), DataPoints: convert(points, toExplicit)})
	case translate.ExponentialHistogram:
		return append(out, metricdata.ExponentialHistogram[float64]{Temporality: temporality(m), DataPoints: convert(points, toExponential)})
	case translate.Summary:
		return append(out, metricdata.Summary{DataPoints: convert(points, toSummary)})
	}
	asFloat := func(p translate.Point) bool { return p.Value.IsFloat() || (floats && !large) }
	for len(points) > 0 {
		n := 1
		for n < len(points) && asFloat(points[n]) == asFloat(points[0]) {
			n++
		}
		if asFloat(points[0]) {
			out = append(out, toNumbers(m, points[:n], translate.Number.Float64))
		} else {
			out = append(out, toNumbers(m, points[:n], translate.Number.Int64))
		}
		points = points[n:]
	}
	return out
}

func temporality(m *translate.Metric) metricdata.Temporality {
	if m.Delta {
		return metricdata.DeltaTemporality
	}
	return metricdata.CumulativeTemporality
}

func toSet(p *translate.Point) attribute.Set { return attribute.NewSet(toAttrs(p.Attrs)...) }

func toTime(nanos int64) time.Time {
	if nanos == 0 {
		return time.Time{}
	}
	return time.Unix(0, nanos)
}

func toExtrema(v float64, known bool) metricdata.Extrema[float64] {
	if !known {
		return metricdata.Extrema[float64]{}
	}
	return metricdata.NewExtrema(v)
}

func toNumbers[N int64 | float64](m *translate.Metric, points []translate.Point, value func(translate.Number) N) metricdata.Aggregation {
	dps := convert(points, func(p *translate.Point) metricdata.DataPoint[N] {
		return metricdata.DataPoint[N]{Attributes: toSet(p), StartTime: toTime(p.Start), Time: toTime(p.Time), Value: value(p.Value)}
	})
	if m.Kind == translate.Gauge {
		return metricdata.Gauge[N]{DataPoints: dps}
	}
	return metricdata.Sum[N]{DataPoints: dps, Temporality: temporality(m), IsMonotonic: m.Monotonic}
}

func toExplicit(p *translate.Point) metricdata.HistogramDataPoint[float64] {
	d := p.Dist
	return metricdata.HistogramDataPoint[float64]{
		Attributes: toSet(p), StartTime: toTime(p.Start), Time: toTime(p.Time),
		Count: d.Count, Sum: d.Sum, Min: toExtrema(d.Min, d.HasMin), Max: toExtrema(d.Max, d.HasMax),
		Bounds: slices.Clone(d.Bounds), BucketCounts: slices.Clone(d.Counts),
	}
}

func toExponential(p *translate.Point) metricdata.ExponentialHistogramDataPoint[float64] {
	d := p.Dist
	return metricdata.ExponentialHistogramDataPoint[float64]{
		Attributes: toSet(p), StartTime: toTime(p.Start), Time: toTime(p.Time),
		Count: d.Count, Sum: d.Sum, Min: toExtrema(d.Min, d.HasMin), Max: toExtrema(d.Max, d.HasMax),
		Scale: d.Scale, ZeroCount: d.ZeroCount, ZeroThreshold: d.ZeroThreshold,
		PositiveBucket: metricdata.ExponentialBucket{Offset: d.Positive.Offset, Counts: slices.Clone(d.Positive.Counts)},
		NegativeBucket: metricdata.ExponentialBucket{Offset: d.Negative.Offset, Counts: slices.Clone(d.Negative.Counts)},
	}
}

func toSummary(p *translate.Point) metricdata.SummaryDataPoint {
	return metricdata.SummaryDataPoint{
		Attributes: toSet(p), StartTime: toTime(p.Start), Time: toTime(p.Time),
		Count: p.Dist.Count, Sum: p.Dist.Sum,
		QuantileValues: convert(p.Dist.Quantiles, func(q *translate.Quantile) metricdata.QuantileValue { return metricdata.QuantileValue(*q) }),
	}
}
