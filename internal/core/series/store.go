package series

import (
	"math"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/translate"
)

// Store holds the current value of every series, for a page or a snapshot. It is not safe for concurrent use.
type Store[V any] struct {
	pipeline[V]
	// KeepGauges makes Replace keep a process's gauges that a batch leaves out.
	KeepGauges bool
	// OnUpdate, if set, is called with each new value of a series.
	OnUpdate func(e *Entry[V], p translate.Point, now time.Time)

	// OnCollision, if set, is called with the metric of each series that gets a suffix.
	OnCollision func(m *translate.Metric)

	// admit is the format's.
	admit func(e *Entry[V], o *provenance.Origin, report translate.Reporter)
	order order[V]
	// suffixed counts the series with a suffix, and vacated holds when those that
	// may have left them a name were last updated.
	suffixed int
	vacated  map[string]int64
	// oldFormsSwept is the time of the last sweep that dropOldForms has followed.
	oldFormsSwept int64
}

// NewStore returns an empty store.
func NewStore[V any](cfg Config[V]) *Store[V] {
	s := &Store[V]{admit: cfg.Admit, vacated: map[string]int64{}}
	cfg.Admit = func(e *Entry[V], o *provenance.Origin, report translate.Reporter) {
		s.giveName(e, o, report)
		if e.suffixed && s.OnCollision != nil {
			s.OnCollision(o.Metric)
		}
	}
	s.init(cfg, limit.PageTTL, s, nil)
	return s
}

func (s *Store[V]) giveName(e *Entry[V], o *provenance.Origin, report translate.Reporter) {
	s.admit(e, o, func(p translate.Problem) {
		e.suffixed = e.suffixed || p.Reason == translate.Collision
		report(p)
	})
	if e.suffixed {
		s.suffixed++
	}
}

func (s *Store[V]) write(e *Entry[V], m *translate.Metric, p translate.Point, _ bool) {
	if e.family.source == provenance.AgentMessage && s.cfg.Limits.SeriesTTL == 0 {
		e.keptMinutes = uint16(min(math.Ceil(limit.Overdue(scopes.StatedInterval(m)).Minutes()), math.MaxUint16))
	}
	if s.OnUpdate != nil && !p.NoValue {
		s.OnUpdate(e, p, time.Unix(0, s.now))
	}
}

// evicted counts the series' value, which nobody may have read.
func (*Store[V]) evicted(e *Entry[V]) translate.Problem {
	return problem.New(translate.MaxSeries, 1, room.Evicted, e.Metric().Name)
}

func (s *Store[V]) released(e *Entry[V]) {
	s.order.stale = true
	if e.suffixed {
		e.suffixed = false
		s.suffixed--
	} else if s.suffixed > 0 {
		s.vacated[e.origin().WithoutResource()] = e.touched
	}
}

// Update merges a batch, and returns the number of points taken.
func (s *Store[V]) Update(batch []translate.Resource, now time.Time, report translate.Reporter) (accepted int) {
	s.read(batch, now, report)
	s.passOnNames()
	if held, _ := s.table.Len(); len(s.order.arrivals) > 2*held { // nobody is reading the page
		s.order.settle()
	}
	return s.accepted
}

// Replace is Update for a batch that holds every current stream of an SDK, so
// that those it leaves out end at once. Increments, and agents' own
// messages, come only when there is news, and still live for series_ttl.
func (s *Store[V]) Replace(batch []translate.Resource, now time.Time, report translate.Reporter) {
	kept := func(e *Entry[V]) bool {
		return s.KeepGauges && !e.family.source.Legacy() && e.Metric().Kind == translate.Gauge
	}
	for e := range s.table.All {
		if kept(e) {
			e.touched = now.UnixNano()
		}
	}
	s.newest = true
	s.Update(batch, now, report)
	s.newest = false
	for e := range s.table.All {
		if e.family.source == provenance.AgentMessage || kept(e) {
			continue
		}
		for st := range e.streams.all {
			if st.report <= s.reportsBefore && !st.ended && st.counted == nil {
				s.finish(e, st)
			}
		}
	}
}
