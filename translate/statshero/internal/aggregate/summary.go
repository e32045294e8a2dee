package aggregate

import (
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
)

// summary has the count and sum of all its samples, and the quantiles of the recent ones.
type summary struct {
	whole
	settings *mapping.Summary
	window   histogram.Window
	remainder
}

func newSummary(settings *mapping.Summary, age time.Duration) summary {
	return summary{settings: settings, window: histogram.NewWindow(settings.MaxAge, settings.AgeBuckets, int64(age))}
}

func (*summary) form(bool) form { return form{kind: translate.Summary} }

func (s *summary) record(values []float64, n uint64) { s.window.RecordAll(values, n) }

func (s *summary) count() uint64 { return s.window.Count() }

func (s *summary) date(age time.Duration) { s.window.Date(int64(age)) }

func (s *summary) take(p *point, age time.Duration) {
	p.dist = s.window.Take(int64(age), s.settings.Quantiles)
}

func (s *summary) ended(age time.Duration) *translate.Distribution {
	return s.window.Take(int64(age), s.settings.Quantiles)
}

func (s *summary) moves(age time.Duration) bool { return s.window.Ages(int64(age)) }

func (s *summary) follow(r *mapping.Rule, _ []float64) bool {
	settings := r.Summary
	if settings == nil || settings.MaxAge != s.settings.MaxAge || settings.AgeBuckets != s.settings.AgeBuckets {
		return false
	}
	s.settings = settings
	return true
}
