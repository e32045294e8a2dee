package aggregate

import (
	"maps"
	"strconv"
	"time"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/internal/scopes"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// The metadata of saved state. A metric has one point, whose time is that of its last line.
const (
	// metaTTL is a rule's ttl, as Go writes a duration.
	metaTTL = "statshero.ttl"
	// metaMapped is "true" if a mapping file named the series.
	metaMapped = "statshero.mapped"
	// metaStamp is the last point's own time, in nanoseconds, if its line gave one.
	metaStamp = "statshero.stamp"
)

// State returns each gauge, and each counter that has been decremented.
func (a *Table) State() []translate.Metric {
	a.mu.Lock()
	defer a.mu.Unlock()
	var state []translate.Metric
	for _, s := range a.order {
		s.mu.Lock()
		if s.typ == wire.Gauge || s.level {
			state = append(state, s.saved())
		}
		s.mu.Unlock()
	}
	return state
}

func (s *Series) saved() translate.Metric {
	m := s.describe()
	m.Points = []translate.Point{{Attrs: s.id.attrs(), Start: s.born, Time: s.updated, Value: s.total.Add(s.value)}}
	if s.rule.Mapped {
		m.Metadata = m.Metadata.With(metaMapped, "true")
	}
	if s.rule.TTL > 0 {
		m.Metadata = m.Metadata.With(metaTTL, s.rule.TTL.String())
	}
	if s.stamped {
		m.Metadata = m.Metadata.With(metaStamp, strconv.FormatInt(s.last, 10))
	}
	return m
}

// Restore takes up the State of an earlier Table, before any line is read.
func (a *Table) Restore(state []translate.Metric, report translate.Reporter) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.restored = map[identity]*Series{}
	for i := range state {
		for _, p := range state[i].Points {
			s := a.restore(&state[i], p)
			switch {
			case a.restored[s.id] != nil:
			case len(a.restored) >= a.limits.MaxSeries:
				report(a.series.Full(1, state[i].Name))
			default:
				a.restored[s.id] = s
				a.order = append(a.order, s)
			}
		}
	}
}

func (a *Table) restore(m *translate.Metric, p translate.Point) *Series {
	// Any rule that a line matches is newer than this stand-in, and so replaces it.
	r := &mapping.Rule{Version: -1, Mapped: m.Metadata.Value(metaMapped) != ""}
	r.Description = m.Description
	r.TTL, _ = time.ParseDuration(m.Metadata.Value(metaTTL)) // 0 if there is none
	s := &Series{
		typ: wire.Gauge, rule: r, table: a,
		value: p.Value, born: p.Start, last: p.Time, updated: p.Time,
	}
	if stamp, err := strconv.ParseInt(m.Metadata.Value(metaStamp), 10, 64); err == nil {
		s.stamped, s.last = true, stamp
	}
	if m.Scope == scopes.Meters {
		s.typ = wire.Meter
		s.level = true
		s.plain = true
		s.fractional = p.Value.IsFloat()
		s.total, s.value = p.Value, translate.Int(0)
	}
	s.id = newIdentity(s.typ, m.Name, m.Unit, p.Attrs)
	return s
}

// dropExpiredState forgets the restored series that have expired with no line.
func (a *Table) dropExpiredState() {
	maps.DeleteFunc(a.restored, func(_ identity, s *Series) bool { return s.removed })
}
