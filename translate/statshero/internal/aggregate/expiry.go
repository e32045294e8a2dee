package aggregate

import (
	"cmp"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// idle is never true of a series that holds undelivered data.
func (a *Table) idle(s *Series, ttl time.Duration) bool {
	return !s.written && len(s.closed) == 0 && s.pins == 0 && time.Duration(a.opened-s.updated) > ttl
}

// expired applies series_ttl or a rule's ttl. Unless one is set, what a later line
// may build on stays: a total, a gauge, or a counter that may be decremented.
func (a *Table) expired(s *Series) bool {
	kept := a.keepTotals && s.rule.TTL == 0 && (s.typ == wire.Gauge || s.plain || (s.isTotal() && !s.delta()))
	// A ttl is often a whole number of intervals, whose ends come a little early or late.
	return !kept && a.idle(s, cmp.Or(s.rule.TTL-s.rule.TTL/100, a.limits.SeriesTTL))
}

// remove marks a locked series as gone. If the series was being repeated, or has a ttl of its
// own, the next flush says that it has ended.
func (a *Table) remove(s *Series) {
	s.removed = true
	if s.delivered != 0 && (s.repeats() || s.rule.TTL > 0) {
		a.ends = append(a.ends, *s.ending(s.describe(), a.opened))
	}
}

// makeRoom gives up the series that have been idle longest.
func (a *Table) makeRoom() bool {
	// Each is checked and removed under its lock, or a worker could pin it in between.
	var locked []*Series
	evicted := a.series.Evict(a.opened, func(slot **Series) (int64, bool) {
		s := *slot
		s.mu.Lock()
		if !a.idle(s, a.limits.SeriesTTL) {
			s.mu.Unlock()
			return 0, false
		}
		locked = append(locked, s)
		return s.updated, true
	})
	for _, s := range locked {
		s.mu.Unlock()
	}
	return evicted && a.dropRemoved()
}

// forget is called with each series that leaves the table.
func (a *Table) forget(slot **Series) {
	if s := *slot; !s.removed {
		a.remove(s) // by makeRoom, which has locked it
	}
	a.names.Release(a.claims[*slot])
	delete(a.claims, *slot)
	a.removals++
}

// dropRemoved reports whether any series had been removed.
func (a *Table) dropRemoved() bool {
	before := len(a.order)
	a.order = slices.DeleteFunc(a.order, func(s *Series) bool { return s.removed })
	return len(a.order) < before
}
