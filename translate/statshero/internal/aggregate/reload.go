package aggregate

import (
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// follow applies a changed mapping file to a series. It is stale while none of its keys makes it.
func (a *Table) follow(s *Series, rules *mapping.Rules) {
	if s.rule.Version >= rules.Version() {
		return
	}
	kept, now := rules.Follow(s.rule, s.keys)
	if kept == "" {
		s.stale = true
		return
	}
	s.keys = kept
	for _, r := range now {
		a.noteScales(s, r, now[0])
	}
	a.adopt(s, now[0])
}

// followAll goes before anything else is decided in an interval with new rules, since one series' new type may end another.
func (a *Table) followAll(rules *mapping.Rules) {
	if a.followed == rules {
		return
	}
	if a.followed != nil {
		a.repeated = a.clock.age() - heartbeat // a series with no line may have a new scale or description
	}
	a.followed = rules
	for _, s := range a.order {
		s.mu.Lock()
		a.follow(s, rules)
		s.mu.Unlock()
	}
}

// noteScales is told of two rules that feed a series. If their scales differ, its value has none to be converted from.
func (a *Table) noteScales(s *Series, one, other *mapping.Rule) {
	if one.Factor() != other.Factor() {
		a.mixedScales[s] = true
	}
}

// adopt gives a series a newer rule. If its samples then need another form, it ends and begins again.
func (a *Table) adopt(s *Series, r *mapping.Rule) {
	if old, ok := s.kind.(sampler); ok && !old.follow(r, a.bucketsOf(r)) {
		a.finish(s)
		a.restart(s, r)
	}
	if k, ok := s.kind.(lasting); ok && !a.mixedScales[s] {
		k.rescale(s.rule.Factor(), r.Factor())
	}
	if r.TTL != s.rule.TTL {
		s.updated = max(s.updated, a.clock.age()) // a new ttl runs from now
	}
	s.rule = r
	s.stale = false
}

// metricType is what a page allows only one of under a name.
type metricType struct {
	line  wire.Kind
	point translate.Kind
}

func (s *Series) metricType() metricType { return metricType{s.id.kind(), s.kind.form(false).kind} }

// noteType is told of each series that takes on a type.
func (a *Table) noteType(s *Series) {
	if a.keepStale && a.reloads {
		name, _, _ := s.id.split()
		a.newTypes[name] = s.metricType()
	}
}

// staleStays reports whether a series that the rules no longer make may stay. It must not keep its name from a new type.
func (a *Table) staleStays(s *Series) bool {
	name, _, _ := s.id.split()
	typ, taken := a.newTypes[name]
	_, irreplaceable := s.kind.(lasting)
	mayBeNeeded := irreplaceable && s.keys.Full() // by a key that is not remembered
	return (a.keepStale || mayBeNeeded) && (!taken || typ == s.metricType())
}
