package series

import (
	"time"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
)

// Rival returns the series that has a name which e wants, or nil. If e is its one writer's same measurement in a newer form, that series
// ends instead. A probe whose "queue" gains a unit would otherwise leave its last old value under that name, and go on under a suffix.
func (s *Store[V]) Rival(e *Entry[V], o *provenance.Origin, name string) *provenance.Origin {
	claim, held := s.names.Holder(name)
	if !held {
		return nil
	}
	old := s.holder(claim)
	if old == nil {
		return nil
	}
	rival := s.rival(old)
	oneWriter := o.Source.Agent() || (s.cfg.WritesInstances && o.Source != provenance.Senders && o.Resource.Value(provenance.AttrInstance) != "")
	if !oneWriter || old.touched >= e.touched || !o.IsOtherFormOf(rival) { // two forms in one batch are both in use
		return rival
	}
	s.problem(problem.New(translate.Lossy, 0, "the metric has changed its type, unit or temporality, so its series starts again", o.Metric.Name))
	s.finishAll(old)
	return nil
}

// finishAll ends a series, perhaps while another's point is being applied.
func (s *Store[V]) finishAll(e *Entry[V]) {
	defer func(interrupted change) { s.change = interrupted }(s.change)
	for st := range e.streams.all {
		if !st.ended {
			s.finish(e, st)
		}
	}
}

// dropOldForms ends each idle series that is kept although its service now sends the metric in another form, under a provisional name.
func (s *Store[V]) dropOldForms() {
	type serviceMetric struct{ sender, name string }
	of := func(e *Entry[V]) serviceMetric {
		return serviceMetric{(&provenance.Origin{Resource: e.family.resource, Source: e.family.source}).Sender(), e.Metric().Name}
	}
	current := map[serviceMetric]*translate.Metric{}
	for e := range s.table.All {
		if e.suffixed && e.Provisional && e.family.source != provenance.Senders && !s.idle(&e.Series) {
			current[of(e)] = e.Metric()
		}
	}
	if len(current) == 0 {
		return
	}
	for e := range s.table.All {
		if !e.named || e.suffixed || e.family.source == provenance.Senders || !s.idle(&e.Series) {
			continue
		}
		m := current[of(e)]
		if m == nil || provenance.SameForm(m, e.Metric()) {
			continue
		}
		// A Seismometer differential's negative values are a metric of their own, which does not replace its counter.
		if negatives := e.family.source.Agent() && e.Metric().Delta && m.Delta && m.Kind == translate.Sum && !m.Monotonic; !negatives {
			s.finishAll(e)
		}
	}
}

// inherits reports whether a series with a suffix goes on from one that has ended. A bridge's level goes on from
// its counter. With no service name, a restart that changes the resource looks like another service, so a series that
// began about when its twin ended does too. One that ran beside the twin does not: its total would pass for a jump.
func (s *Store[V]) inherits(e *Entry[V]) bool {
	if e.Provisional || (e.family.source == provenance.Senders && !isTotal(e.Metric())) {
		return true
	}
	if provenance.ServiceName(e.family.resource) != "" {
		return false
	}
	end, ok := s.vacated[e.origin().WithoutResource()]
	return ok && time.Duration(end-e.born) < s.limits.SeriesTTL
}

// passOnNames lets series try again for the plain names that others have left.
func (s *Store[V]) passOnNames() {
	if s.suffixed > 0 && s.oldFormsSwept != s.swept {
		s.oldFormsSwept = s.swept
		s.dropOldForms()
	}
	if len(s.vacated) == 0 {
		return
	}
	for e := range s.table.All {
		if e.suffixed && s.inherits(e) {
			s.release(e)
			e.named = true
			s.giveName(e, e.origin(), func(translate.Problem) {}) // any collision was reported at first
		}
	}
	clear(s.vacated)
}
