package aggregate

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
)

// summary has the count and sum of all its samples, and the quantiles of the recent ones.
type summary struct {
	whole
	settings *mapping.Summary
	// former is set for the two points after a reload has removed quantiles. The first ends them, and the second takes them off a page.
	former *mapping.Summary
	window histogram.Window
	remainder
}

// staleNaN is the value by which remote write ends one series. To all else it is a quantile of no samples.
var staleNaN = math.Float64frombits(0x7ff0000000000002)

func newSummary(settings *mapping.Summary, age time.Duration) summary {
	return summary{settings: settings, window: histogram.NewWindow(settings.MaxAge, settings.AgeBuckets, int64(age))}
}

func (*summary) form(bool) form { return form{kind: translate.Summary} }

func (s *summary) record(values []float64, n uint64) { s.window.RecordAll(values, n) }

func (s *summary) count() uint64 { return s.window.Count() }

func (s *summary) date(age time.Duration) { s.window.Date(int64(age)) }

func (s *summary) take(p *point, age time.Duration) {
	p.dist = s.window.Take(int64(age), s.settings.Quantiles)
	if s.former == nil || s.former == s.settings {
		s.former = nil
		return
	}
	for _, q := range s.former.Quantiles {
		if !slices.Contains(s.settings.Quantiles, q) {
			p.dist.Quantiles = append(p.dist.Quantiles, translate.Quantile{Quantile: q, Value: staleNaN})
		}
	}
	slices.SortFunc(p.dist.Quantiles, func(x, y translate.Quantile) int { return cmp.Compare(x.Quantile, y.Quantile) })
	s.former = s.settings
}

func (s *summary) ended(age time.Duration) *translate.Distribution {
	return s.window.Take(int64(age), s.settings.Quantiles)
}

func (s *summary) moves(age time.Duration) bool { return s.former != nil || s.window.Ages(int64(age)) }

func (s *summary) follow(r *mapping.Rule, _ []float64) bool {
	settings := r.Summary
	if settings == nil || settings.MaxAge != s.settings.MaxAge || settings.AgeBuckets != s.settings.AgeBuckets {
		return false
	}
	if slices.ContainsFunc(s.settings.Quantiles, func(q float64) bool { return !slices.Contains(settings.Quantiles, q) }) {
		s.former = s.settings
	}
	s.settings = settings
	return true
}
