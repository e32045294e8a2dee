package series

import (
	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// Consistent reports whether an encoder can rely on p, and reports it if not. It may change the point.
func Consistent(m *translate.Metric, p *translate.Point, report translate.Reporter) bool {
	if m.Kind < translate.Histogram || p.NoValue {
		return true
	}
	if m.Kind == translate.Histogram {
		p.Dist = histogram.WithoutInfiniteBound(p.Dist)
	}
	err := histogram.Check(m.Kind, p.Dist)
	if err != nil {
		report(problem.New(translate.Malformed, 1, "inconsistent "+m.Kind.String()+": "+err.Error(), m.Name))
	}
	return err == nil
}

// FitsPage is a Config.Accept for any page.
func FitsPage(m *translate.Metric, p *translate.Point, report translate.Reporter) bool {
	if m.Kind == translate.Sum && !p.NoValue && ((m.Delta && !number.Finite(p.Value)) || (m.Monotonic && !(p.Value.Float64() >= 0))) {
		report(problem.New(translate.Malformed, 1, "a sum cannot grow by "+p.Value.String(), m.Name))
		return false
	}
	return Consistent(m, p, report)
}
