package aggregate

import (
	"cmp"
	"hash/maphash"
	"time"

	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// settled reports whether no point of a series waits, and no reader may give it more.
func (s *Series) settled() bool { return len(s.waiting()) == 0 && s.pins == 0 }

func (a *Table) idle(s *Series, ttl time.Duration) bool {
	return s.settled() && a.clock.age()-s.updated > ttl
}

// ttl returns how long what a later line may build on stays, or 0 if that is until its room is needed.
func (a *Table) ttl(r *mapping.Rule) time.Duration {
	if r.TTL == 0 && a.keepTotals {
		return 0
	}
	// A ttl is often a whole number of intervals, whose ends come a little early or late.
	return cmp.Or(r.TTL-r.TTL/100, a.limits.SeriesTTL)
}

// outlived reports whether a series has been idle for longer than a ttl that the user has set.
func (a *Table) outlived(s *Series) bool {
	ttl := a.ttl(s.rule)
	return ttl != 0 && a.idle(s, ttl)
}

// expired applies series_ttl or a rule's ttl. Unless one is set, a series that lasts stays until its room is needed.
func (a *Table) expired(s *Series) bool {
	switch {
	case s.stale && !a.staleStays(s):
		return s.pins == 0
	case a.ttl(s.rule) != 0:
		return a.outlived(s)
	}
	return a.idle(s, a.limits.SeriesTTL) && !a.lasts(s) && !s.kind.moves(a.clock.age())
}

// lasts reports whether something may yet need an idle series: a later line that changes a gauge or adds
// to a total, a counter's first decrement, or a reload that must end the total that a page has made of it.
func (a *Table) lasts(s *Series) bool {
	return s.id.kind() == wire.Gauge || (s.addsUp() && (s.plain || a.repeats(s) || a.reloads))
}

// expire ends a series, unless its points have all gone out, and are increments that have merely stopped coming.
func (a *Table) expire(s *Series) {
	if s.written || a.repeats(s) || s.rule.TTL > 0 || s.stale {
		a.finish(s)
	}
}

// restart begins again, with nothing, a series that has ended.
func (a *Table) restart(s *Series, r *mapping.Rule) {
	if members, ok := s.kind.(*set); ok {
		members.empty()
	}
	s.kind = a.newSeries(s.id.kind(), r).kind
	s.born = max(s.born, s.last)
	a.noteType(s)
}

// remove marks a locked series as gone.
func (a *Table) remove(s *Series) {
	s.removed = true
	a.takeFormer(s)
	const mostEnded = 1 << 16
	if len(a.ended) == mostEnded {
		clear(a.ended)
	}
	a.ended[maphash.Comparable(seed, s.id)] = s.last
}
