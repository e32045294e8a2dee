package series

import (
	"slices"
	"strings"
	"time"

	"github.com/legacybridge/legacybridge/internal/histogram"
	"github.com/legacybridge/legacybridge/internal/number"
	"github.com/legacybridge/legacybridge/internal/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// Entry is the current state of one series on a page.
type Entry[V any] struct {
	Resource translate.Attrs
	// Metric has no points. Point is cumulative even if Metric.Delta is set.
	Metric  *translate.Metric
	Point   translate.Point
	Updated time.Time

	// The rest is for the format to set when the series is admitted.

	// View is how the format writes the series.
	View V
	// Order is what the page is sorted by.
	Order string
	// Claims are released from the store's Names when the series goes.
	Claims []string
	// If Period is set, the value returns to Default after that long without an
	// update, and series_ttl counts from then.
	Period  time.Duration
	Default translate.Number

	born                   time.Time
	round                  uint64
	gone, pinned, suffixed bool
}

// Value returns the current value of a sum or a gauge.
func (e *Entry[V]) Value(now time.Time) translate.Number {
	if e.Period > 0 && now.Sub(e.Updated) >= e.Period {
		return e.Default
	}
	return e.Point.Value
}

// identity tells the series from others. With no resource, it is what the same
// series of a restarted process has too.
func (e *Entry[V]) identity(resource translate.Attrs) string {
	return string(AppendAttrs(AppendMetric(nil, resource, e.Metric), e.Point.Attrs))
}

// Store holds the series of a pull format's page. It adds up deltas, keeps the
// latest of everything else, and expires what is stale. It is not safe for
// concurrent use.
type Store[V any] struct {
	Names Names
	// KeepGauges makes Replace keep gauges that a batch leaves out, for as long
	// as the store lives.
	KeepGauges bool

	ttl       time.Duration
	admit     func(e *Entry[V], identity string, report translate.Reporter)
	table     *Table[Entry[V]]
	entries   []*Entry[V]
	sorted    bool
	round     uint64
	nextSweep time.Time
	id        []byte
}

// NewStore returns an empty store that calls admit for each new series.
func NewStore[V any](limits translate.Limits, admit func(e *Entry[V], identity string, report translate.Reporter)) *Store[V] {
	s := &Store[V]{ttl: limits.SeriesTTL, admit: admit}
	s.table = NewTable(limits, func(e *Entry[V]) { s.Names.Release(e.Claims) })
	return s
}

// Update merges a batch, and returns the number of points taken.
func (s *Store[V]) Update(batch []translate.Resource, now time.Time, report translate.Reporter) (accepted int) {
	if s.round++; !now.Before(s.nextSweep) {
		s.sweep(now)
	}
	for _, res := range batch {
		for _, m := range res.Metrics {
			points := m.Points
			m.Points = nil
			s.id = AppendMetric(s.id[:0], res.Attrs, &m)
			shared := len(s.id)
			for _, p := range points {
				s.id = AppendAttrs(s.id[:shared], p.Attrs)
				if s.put(res.Attrs, &m, p, now, report) {
					accepted++
				}
			}
		}
	}
	return accepted
}

func (s *Store[V]) put(resource translate.Attrs, m *translate.Metric, p translate.Point, now time.Time, report translate.Reporter) bool {
	switch {
	case p.NoValue:
		// The last value must not pass for the current one.
		if e := s.table.Peek(s.id); e != nil && !m.Delta && p.Time >= e.Point.Time {
			e.gone = true
		}
		return true
	case !Sound(m, &p, report):
		return false
	case m.Kind == translate.Sum && ((m.Delta && !number.Finite(p.Value)) || (m.Monotonic && !(p.Value.Float64() >= 0))):
		report(problem.New(translate.Malformed, 1, "a sum cannot grow by "+p.Value.String(), m.Name))
		return false
	}
	e, added := s.table.Get(s.id)
	switch {
	case e == nil:
		report(s.table.Full(1, m.Name))
		return false
	case added:
		*e = Entry[V]{Resource: resource, Metric: m, Point: p}
		e.born = now
		s.name(e, report)
		s.entries = append(s.entries, e)
	case m.Delta && p.Dist != nil:
		if e.Point.Dist.Count+p.Dist.Count < p.Dist.Count {
			report(problem.New(translate.TooLarge, 1, "the histogram's count would pass 2^64", m.Name))
			return false
		}
		if sum := histogram.Add(m.Kind, e.Point.Dist, p.Dist); len(sum.Bounds) >= min(len(e.Point.Dist.Bounds), len(p.Dist.Bounds)) {
			p.Dist = sum
		} else {
			report(problem.New(translate.Lossy, 0, "the histogram's bounds have changed, so its total starts again", m.Name))
		}
	case m.Delta:
		p.Value = e.Value(now).Add(p.Value)
	case IsLate(m, &e.Point, &p):
		// If the sender's clock stepped back, the series expires and starts afresh.
		report(Late(m.Name))
		return false
	}
	e.Metric, e.Point, e.Updated, e.round, e.gone = m, p, now, s.round, false
	return true
}

func (s *Store[V]) name(e *Entry[V], report translate.Reporter) {
	e.Claims, e.suffixed, s.sorted = nil, false, false
	s.admit(e, e.identity(e.Resource), func(p translate.Problem) {
		e.suffixed = e.suffixed || p.Reason == translate.Collision
		report(p)
	})
}

// Replace is Update for a batch that holds every current series of an SDK, so
// that those it leaves out go at once. Deltas, and what producers bring from
// legacy agents, come only when there is news, and still live for series_ttl.
func (s *Store[V]) Replace(batch []translate.Resource, now time.Time, report translate.Reporter) {
	for _, e := range s.entries {
		e.Point.Time = 0 // each collection is newer, whatever the clock did
	}
	s.Update(batch, now, report)
	for _, e := range s.entries {
		if !e.Metric.Delta && !strings.HasPrefix(e.Metric.Scope, ScopePrefix) {
			e.pinned = s.KeepGauges && e.Metric.Kind == translate.Gauge
			e.gone = e.gone || (e.round != s.round && !e.pinned)
		}
	}
}

// Entries returns the live series in order. The slice is the store's own.
func (s *Store[V]) Entries(now time.Time) []*Entry[V] {
	if s.sweep(now); !s.sorted {
		slices.SortFunc(s.entries, func(a, b *Entry[V]) int { return strings.Compare(a.Order, b.Order) })
		s.sorted = true
	}
	return s.entries
}

func (s *Store[V]) sweep(now time.Time) {
	s.nextSweep = now.Add(s.ttl / 8)
	before, ended := len(s.entries), map[string]time.Time{}
	s.entries = slices.DeleteFunc(s.entries, func(e *Entry[V]) bool {
		if e.gone = e.gone || (!e.pinned && now.Sub(e.Updated)-e.Period > s.ttl); e.gone && !e.suffixed {
			ended[e.identity(nil)] = e.Updated
		}
		return e.gone
	})
	if len(s.entries) == before {
		return
	}
	s.table.DeleteFunc(func(e *Entry[V]) bool { return e.gone })
	// A series that began about when its twin ended is a restarted process's, and
	// inherits the plain name. One that ran beside it does not: its total would
	// pass for a jump in the other's.
	for _, e := range s.entries {
		if !e.suffixed {
			continue
		}
		if end, ok := ended[e.identity(nil)]; ok && end.Sub(e.born) < s.ttl {
			s.Names.Release(e.Claims)
			s.name(e, func(translate.Problem) {}) // any collision was reported at first
		}
	}
}
