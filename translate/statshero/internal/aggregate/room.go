package aggregate

import (
	"math"

	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

var errEvicted = &wire.Error{Reason: translate.MaxSeries, Cause: room.Evicted}

func (a *Table) owner() room.Owner[*Series] {
	return room.Owner[*Series]{
		// The key has the name with no suffix, as a newcomer does.
		Name: func(key string, _ **Series) string { name, _, _ := identity(key).split(); return name },
		Spare: func(slot **Series) (int64, bool) {
			s := *slot
			s.mu.Lock()
			defer s.mu.Unlock()
			if s.stale {
				return math.MinInt64, true
			}
			return int64(s.updated), a.spare(s)
		},
		Usage:  func(s **Series) room.Usage { return a.usage(*s) },
		Forget: func(s **Series) { a.forget(*s) },
	}
}

func (a *Table) usage(s *Series) room.Usage {
	s.mu.Lock()
	defer s.mu.Unlock()
	u := s.usage
	if s.updated == undated { // its latest line will be dated after the open interval's start
		u.Note(int64(a.clock.age()) + 1)
	}
	return u
}

// spare reports whether a series gives up its room to any other.
func (a *Table) spare(s *Series) bool {
	return a.idle(s, a.limits.SeriesTTL) || a.outlived(s) || s.stale
}

// forget is called with each series that leaves the table. One that has not expired is giving way.
func (a *Table) forget(s *Series) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.removed {
		a.discard(s)
		a.endForm(s)
		a.remove(s)
	}
	if members, ok := s.kind.(*set); ok {
		members.empty()
	}
	a.names.Release(a.claims[s])
	delete(a.claims, s)
	delete(a.mixedScales, s)
	a.removals.Add(1)
}

// discard counts the points that a series has not delivered, since a page would end the series before anyone read
// them. A live series with none counts as one: a later line would have gone on from its value.
func (a *Table) discard(s *Series) {
	if !a.outlived(s) { // or it is the ttl that ends it
		a.lost.Add(int64(max(len(s.waiting())+wire.Bit(s.written), wire.Bit(!a.spare(s)))))
	}
	if s.backlog != nil {
		s.backlog.points = nil
		s.backlog.at = 0
	}
}

// ReportLosses reports what has been lost with the series that have given way.
func (a *Table) ReportLosses(report translate.Reporter) {
	if a.lost.Load() == 0 {
		return
	}
	if n := a.lost.Swap(0); n > 0 {
		report(translate.Problem{Reason: translate.MaxSeries, Dropped: int(n), Cause: room.Evicted})
	}
}

// Warn names what is filling the table, if that is due.
func (a *Table) Warn(report translate.Reporter) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.series.Warn(report)
}

// describe copies what the warning needs of a new series. id is its identity.
func describe(id identity, t *mapping.Target) room.Newcomer {
	rule, kind := t.Rule, t.Type.Kind()
	addsUp := kind != wire.Gauge && kind != wire.MeterReader
	return room.Newcomer{Name: string(t.Name), Key: string(t.Key), Attrs: id.attrs(), Remedy: func(c room.Cause) string { return rule.Remedy(c, addsUp) }}
}
