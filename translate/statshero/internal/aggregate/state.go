package aggregate

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// The metadata of saved state. A metric has one point, whose time is that of its last line. Each key may be missing.
const (
	// metaScale is what the values of the series' lines were multiplied by, or mixedScale.
	metaScale  = "statshero.scale"
	mixedScale = "mixed"
	// metaStamp is when a gauge's reading was made, and metaLast the time of the series' last point, in nanoseconds.
	metaStamp = "statshero.stamp"
	metaLast  = "statshero.last"
)

// lasting is a kind whose value a later line changes, and cannot rebuild: a gauge or a level.
type lasting interface {
	current() translate.Number
	// rescale makes the value what its lines would have given under another scale.
	rescale(from, to float64)
}

func rescaled(n translate.Number, from, to float64) translate.Number {
	switch ratio := to / from; {
	case from == to || from == 0: // a scale of 0 has left nothing to convert
		return n
	case ratio == 0 || math.Abs(ratio) >= 1<<53:
		return translate.Float(n.Float64() * ratio)
	default:
		return mapping.NewScale(ratio).Apply(n)
	}
}

// mayHaveScale reports whether a scale can have given a value: only a whole one gives integers, and those are its multiples.
func mayHaveScale(n translate.Number, factor float64) bool {
	return n.IsFloat() || (factor >= 1 && factor == math.Trunc(factor) && n.Int64()%int64(factor) == 0)
}

// State returns each gauge, and each counter that has been decremented. What max_series then
// has room for is filled with the latest of those that are stale, or restored and not continued.
func (a *Table) State() []translate.Metric {
	a.mu.Lock()
	defer a.mu.Unlock()
	var state []translate.Metric
	spare := slices.Collect(maps.Values(a.restored))
	for _, s := range a.order {
		s.mu.Lock()
		switch k, ok := s.kind.(lasting); {
		case !ok, s.removed:
		case s.stale:
			spare = append(spare, a.save(s, k.current()))
		default:
			state = append(state, a.save(s, k.current()))
		}
		s.mu.Unlock()
	}
	slices.SortFunc(spare, latestFirst)
	state = append(state, spare...)
	return state[:min(len(state), a.limits.MaxSeries)]
}

func latestFirst(x, y translate.Metric) int { return cmp.Compare(y.Points[0].Time, x.Points[0].Time) }

func (a *Table) save(s *Series, value translate.Number) translate.Metric {
	m, updated := s.describe(s.kind.form(a.cumulative)), a.clock.wall.Add(min(s.updated-a.clock.age(), 0))
	m.Points = []translate.Point{{Attrs: s.id.attrs(), Start: s.born, Time: updated.UnixNano(), Value: value}}
	m.Metadata = translate.Attrs{{Key: metaLast, Value: strconv.FormatInt(s.last, 10)}, {Key: metaScale, Value: translate.Float(s.rule.Factor()).String()}}
	if a.mixedScales[s] {
		m.Metadata[1].Value = mixedScale
	}
	if g, ok := s.kind.(*gauge); ok {
		m.Metadata = m.Metadata.With(metaStamp, strconv.FormatInt(g.newest, 10))
	}
	return m
}

// Restore takes up the State of an earlier Table, before any line is read. The values take no room, and are not shown.
func (a *Table) Restore(state []translate.Metric, report translate.Reporter) {
	var each []translate.Metric
	for _, m := range state {
		for one := range slices.Chunk(m.Points, 1) {
			m.Points = one
			each = append(each, m)
		}
	}
	slices.SortStableFunc(each, latestFirst)
	a.mu.Lock()
	defer a.mu.Unlock()
	a.restored = map[identity]translate.Metric{}
	a.resumed = a.clock.opened.Load()
	for _, m := range each {
		typ := wire.Gauge
		if m.Scope == scopes.Meters {
			typ = wire.Meter
		}
		switch id := newIdentity(typ, m.Name, m.Unit, m.Points[0].Attrs); {
		case a.restored[id].Points != nil:
		case len(a.restored) >= a.limits.MaxSeries:
			report(a.series.Full(1, m.Name))
		default:
			a.restored[id] = m
		}
	}
}

// resume starts a new series from its restored value, if it has one that has not expired.
func (a *Table) resume(s *Series, report translate.Reporter) {
	m, ok := a.restored[s.id]
	if !ok {
		return
	}
	delete(a.restored, s.id)
	p := m.Points[0]
	if ttl := a.ttl(s.rule); ttl != 0 && a.clock.wall.Sub(time.Unix(0, p.Time)) > ttl {
		return
	}
	switch scale, factor := m.Metadata.Value(metaScale), s.rule.Factor(); {
	case scale == mixedScale:
		a.mixedScales[s] = true
	case scale != "":
		from, _ := strconv.ParseFloat(scale, 64) // 0 converts nothing
		p.Value = rescaled(p.Value, from, factor)
	case !mayHaveScale(p.Value, factor):
		report(problem.New(translate.Storage, 0, "the value was saved under another scale, which is not known, so it is discarded", m.Name))
		return
	case factor != 1:
		report(problem.New(translate.Storage, 0, "the value was saved without its scale, so it is wrong if the scale has changed since", m.Name))
	}
	last, _ := strconv.ParseInt(m.Metadata.Value(metaLast), 10, 64) // 0 if there is none
	s.last = max(s.last, last)
	switch k := s.kind.(type) {
	case *gauge:
		k.value = p.Value
		k.newest, _ = strconv.ParseInt(m.Metadata.Value(metaStamp), 10, 64)
	case *counter:
		k.total = p.Value
		s.kind = (*level)(k)
		s.born = p.Start
	}
}
