package encode

import (
	"math"
	"slices"
	"strconv"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// The metadata partKey marks the metrics that a summary is split into, so that its rule serves all three.
const partKey, countPart, quantilePart = "statshero.summary", ".count", "{quantile}"

func summaryPart(m *translate.Metric) string { return m.Metadata.Value(partKey) }

// splitSummaries returns batch with each summary split. It leaves batch as it was.
func splitSummaries(batch []translate.Resource) []translate.Resource {
	isSummary := func(m translate.Metric) bool { return m.Kind == translate.Summary }
	out := slices.Clone(batch)
	for i, res := range batch {
		if !slices.ContainsFunc(res.Metrics, isSummary) {
			continue
		}
		out[i].Metrics = nil
		for _, m := range res.Metrics {
			if isSummary(m) {
				out[i].Metrics = append(out[i].Metrics, splitSummary(&m)...)
			} else {
				out[i].Metrics = append(out[i].Metrics, m)
			}
		}
	}
	return out
}

// splitSummary returns a summary as a count, a sum and a gauge of quantiles.
func splitSummary(m *translate.Metric) []translate.Metric {
	count := translate.Metric{Scope: m.Scope, Name: m.Name + countPart, Kind: translate.Sum, Monotonic: true}
	sum := translate.Metric{Scope: m.Scope, Name: m.Name + ".sum", Unit: m.Unit, Kind: translate.Sum, Monotonic: true}
	quantiles := translate.Metric{Scope: m.Scope, Name: m.Name, Unit: m.Unit}
	for _, p := range m.Points {
		part := func(attrs translate.Attrs, v translate.Number) translate.Point {
			return translate.Point{Attrs: attrs, Start: p.Start, Time: p.Time, Value: v, NoValue: p.NoValue || p.Dist == nil}
		}
		if p.Dist == nil {
			count.Points = append(count.Points, part(p.Attrs, translate.Int(0)))
			continue
		}
		count.Points = append(count.Points, part(p.Attrs, number.FromUint(p.Dist.Count)))
		if p.Dist.HasSum {
			sum.Points = append(sum.Points, part(p.Attrs, translate.Float(p.Dist.Sum)))
		}
		for _, q := range p.Dist.Quantiles {
			if math.IsNaN(q.Value) {
				continue // Prometheus's clients give that for a quantile of no samples
			}
			percent := number.Shift(translate.Float(q.Quantile), 2).Float64()
			attrs := p.Attrs.With("quantile", "p"+strconv.FormatFloat(percent, 'f', -1, 64))
			quantiles.Points = append(quantiles.Points, part(attrs, translate.Float(q.Value)))
		}
	}
	parts := []translate.Metric{count, sum, quantiles}
	for i, part := range [...]string{countPart, ".sum", quantilePart} {
		parts[i].ScopeVersion = m.ScopeVersion
		parts[i].ScopeAttrs = m.ScopeAttrs
		parts[i].ScopeSchemaURL = m.ScopeSchemaURL
		parts[i].Metadata = translate.Attrs{{Key: partKey, Value: part}}
	}
	return parts
}
