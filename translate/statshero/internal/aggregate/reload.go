package aggregate

import (
	"slices"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// mostKeys is how many of the keys that feed a series are remembered.
const mostKeys = 8

// noteKey remembers a key of a series, by which a changed mapping file is asked about it.
func (a *Table) noteKey(s *Series, t *mapping.Target) {
	keys := a.keys[s]
	if len(keys) < mostKeys && !slices.ContainsFunc(keys, t.Has) {
		a.keys[s] = append(keys, t.Use())
	}
}

// follow applies a changed mapping file to a series. It is stale if none of its keys makes it any longer.
func (a *Table) follow(s *Series, rules *mapping.Rules) {
	if s.rule.Version >= rules.Version() {
		return
	}
	var kept []mapping.Use
	for _, was := range a.keys[s] {
		now, same := rules.Follow(was)
		if !same {
			continue
		}
		if k, ok := s.kind.(lasting); ok && kept == nil {
			k.rescale(was.Rule.Factor(), now.Rule.Factor())
		}
		kept = append(kept, now)
	}
	a.keys[s] = kept
	s.stale = true
	if kept != nil {
		a.adopt(s, kept[0].Rule)
	}
}

// adopt gives a series a newer rule. If its samples then need another form, it ends and begins again.
func (a *Table) adopt(s *Series, r *mapping.Rule) {
	if old, ok := s.kind.(sampler); ok && !old.follow(r.Summary, a.bucketsOf(r)) {
		a.finish(s)
		s.kind = a.newSeries(s.id.kind(), r).kind
		s.born = max(s.born, s.last)
		a.noteType(s)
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
	return a.keepStale && (!taken || typ == s.metricType())
}
