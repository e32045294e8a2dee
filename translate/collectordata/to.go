package collectordata

import (
	"slices"

	"go.opentelemetry.io/collector/pdata/pcommon"
	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/translate"
)

// ToMetrics returns a batch as pdata that shares no memory with it. The metrics keep their
// order, by which exporters give out names, so a scope may come more than once.
func ToMetrics(batch []translate.Resource) pmetric.Metrics {
	md := pmetric.NewMetrics()
	for _, res := range batch {
		rm := md.ResourceMetrics().AppendEmpty()
		putAttrs(rm.Resource().Attributes(), res.Attrs)
		var metrics pmetric.MetricSlice
		for i := range res.Metrics {
			m := &res.Metrics[i]
			if i == 0 || !sameScope(m, &res.Metrics[i-1]) {
				sm := rm.ScopeMetrics().AppendEmpty()
				sm.Scope().SetName(m.Scope)
				sm.Scope().SetVersion(m.ScopeVersion)
				sm.SetSchemaUrl(m.ScopeSchemaURL)
				putAttrs(sm.Scope().Attributes(), m.ScopeAttrs)
				metrics = sm.Metrics()
			}
			toMetric(m, metrics.AppendEmpty())
		}
	}
	return md
}

func sameScope(a, b *translate.Metric) bool {
	return a.Scope == b.Scope && a.ScopeVersion == b.ScopeVersion && a.ScopeSchemaURL == b.ScopeSchemaURL && slices.Equal(a.ScopeAttrs, b.ScopeAttrs)
}

func toMetric(m *translate.Metric, out pmetric.Metric) {
	out.SetName(m.Name)
	out.SetDescription(m.Description)
	out.SetUnit(m.Unit)
	putAttrs(out.Metadata(), m.Metadata)
	temporality := pmetric.AggregationTemporalityCumulative
	if m.Delta {
		temporality = pmetric.AggregationTemporalityDelta
	}
	switch m.Kind {
	case translate.Gauge:
		toPoints(m.Points, out.SetEmptyGauge().DataPoints(), toNumber)
	case translate.Sum:
		s := out.SetEmptySum()
		s.SetAggregationTemporality(temporality)
		s.SetIsMonotonic(m.Monotonic)
		toPoints(m.Points, s.DataPoints(), toNumber)
	case translate.Histogram:
		h := out.SetEmptyHistogram()
		h.SetAggregationTemporality(temporality)
		toPoints(m.Points, h.DataPoints(), toExplicit)
	case translate.ExponentialHistogram:
		h := out.SetEmptyExponentialHistogram()
		h.SetAggregationTemporality(temporality)
		toPoints(m.Points, h.DataPoints(), toExponential)
	case translate.Summary:
		toPoints(m.Points, out.SetEmptySummary().DataPoints(), toSummary)
	}
}

func toPoints[P dataPoint](in []translate.Point, out pointSlice[P], fill func(*translate.Point, P)) {
	out.EnsureCapacity(len(in))
	for i := range in {
		p, dp := &in[i], out.AppendEmpty()
		putAttrs(dp.Attributes(), p.Attrs)
		dp.SetStartTimestamp(pcommon.Timestamp(p.Start))
		dp.SetTimestamp(pcommon.Timestamp(p.Time))
		if p.NoValue {
			dp.SetFlags(pmetric.DefaultDataPointFlags.WithNoRecordedValue(true))
		}
		if !p.NoValue || p.Dist != nil {
			fill(p, dp)
		}
	}
}

func toNumber(p *translate.Point, dp pmetric.NumberDataPoint) {
	if p.Value.IsFloat() {
		dp.SetDoubleValue(p.Value.Float64())
	} else {
		dp.SetIntValue(p.Value.Int64())
	}
}

func toTotals[P histogramPoint](d *translate.Distribution, dp P) {
	dp.SetCount(d.Count)
	if d.HasSum {
		dp.SetSum(d.Sum)
	}
	if d.HasMin {
		dp.SetMin(d.Min)
	}
	if d.HasMax {
		dp.SetMax(d.Max)
	}
}

func toExplicit(p *translate.Point, dp pmetric.HistogramDataPoint) {
	toTotals(p.Dist, dp)
	dp.ExplicitBounds().FromRaw(p.Dist.Bounds)
	dp.BucketCounts().FromRaw(p.Dist.Counts)
}

func toExponential(p *translate.Point, dp pmetric.ExponentialHistogramDataPoint) {
	d := p.Dist
	toTotals(d, dp)
	dp.SetScale(d.Scale)
	dp.SetZeroCount(d.ZeroCount)
	dp.SetZeroThreshold(d.ZeroThreshold)
	dp.Positive().SetOffset(d.Positive.Offset)
	dp.Positive().BucketCounts().FromRaw(d.Positive.Counts)
	dp.Negative().SetOffset(d.Negative.Offset)
	dp.Negative().BucketCounts().FromRaw(d.Negative.Counts)
}

func toSummary(p *translate.Point, dp pmetric.SummaryDataPoint) {
	dp.SetCount(p.Dist.Count)
	dp.SetSum(p.Dist.Sum)
	for _, q := range p.Dist.Quantiles {
		out := dp.QuantileValues().AppendEmpty()
		out.SetQuantile(q.Quantile)
		out.SetValue(q.Value)
	}
}
