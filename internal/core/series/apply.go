package series

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// input is a point on its way into a series.
type input[V any] struct {
	entry  *Entry[V]
	metric *translate.Metric
	point  *translate.Point
	scope  string
}

// apply changes a series by a point of one of its streams.
func (g *Merger[V]) apply(in input[V], st *stream, first bool) {
	s, m, p := &in.entry.Series, in.metric, in.point
	gain, before := *p, s.Point.Value
	whole := s.lone() && !s.increments // a total that goes out as it came
	switch {
	case m.Delta && st.repeats(p, g.current.number):
		g.report(problem.New(translate.Repeated, 0, "an increment came again, and is counted once", m.Name))
		return
	case m.Delta || first:
	case isTotal(m) && !whole:
		var ok, late bool
		if gain, ok, late = st.gain(m, p, g.report); !ok {
			if !late {
				g.keep(in, st, first)
			}
			return
		}
	// If nothing newer comes for a while, it is the sender's clock that has stepped back.
	case !g.fresh && isLate(m, &st.last, p) && time.Duration(g.now-st.updated) < limit.PageTTL:
		if g.cfg.Timestamps && s.lone() && (s.agent || !isTotal(m)) {
			g.emit(in, nil, *p)
		} else {
			g.report(Late(m.Name))
		}
		return
	}
	if p.Dist != nil && s.total != nil && (m.Delta || !whole) && s.total.Count > math.MaxUint64-gain.Dist.Count {
		g.report(problem.New(translate.TooLarge, 1, "the histogram's count would pass 2^64", m.Name))
		return
	}
	previous, expired := st.last, s.expired(g.now)
	g.keep(in, st, first)

	switch {
	case m.Kind == translate.Gauge:
		g.compare(s, st, m, first)
		if !s.supersedes(st, p) {
			g.accepted++
			return
		}
		s.Point.Value, s.shown = p.Value, st
	case !isTotal(m):
		if m.Delta {
			if expired && !first {
				previous.Value = s.Default
			}
			st.last.Value, s.added = previous.Value.Add(p.Value), true
		}
		if s.Point.Value = s.level(); !s.lone() {
			gain.Value = number.Sub(s.Point.Value, before)
		}
	case s.increments:
	case whole && !m.Delta:
		s.Point.Value, s.Point.Dist, s.total, s.shown = p.Value, p.Dist, p.Dist, st
	case p.Dist != nil:
		if whole && m.Kind == translate.Histogram && s.total != nil && p.Start >= previous.Time && !slices.Equal(p.Dist.Bounds, s.total.Bounds) {
			g.report(problem.New(translate.Lossy, 0, "the histogram's bounds have changed, so its total starts again", m.Name))
			s.total = nil
		}
		s.addSamples(st, m, &gain, p, g.report)
		s.added = s.added || m.Delta
	default:
		s.Point.Value, s.added = s.Point.Value.Add(gain.Value), s.added || m.Delta
	}
	if s.Point.Start = p.Start; s.lone() || p.Time > s.Point.Time || m.Kind == translate.Gauge {
		s.Point.Time = p.Time
	}
	if s.gone = false; g.page && !g.current.decided {
		s.Metric = g.current.header // for its description and metadata
	}
	if g.onUpdate != nil {
		g.onUpdate(in.entry, time.Unix(0, g.now))
	}
	if s.increments {
		g.emit(in, st, gain)
	} else {
		g.emit(in, st, s.Point)
	}
}

// keep makes a point the last of its stream.
func (g *Merger[V]) keep(in input[V], st *stream, first bool) {
	s, p, from := &in.entry.Series, in.point, st.source
	t := g.timeOf(p)
	s.tick(st, p, t, g.now, first)
	if from.first == 0 {
		from.first = t
	}
	from.last, from.updated, s.updated, st.report = max(from.last, t), g.now, g.now, g.current.number
	if st.delta {
		st.last.Start, st.last.Time = p.Start, max(st.last.Time, p.Time)
	} else {
		st.last = translate.Point{Start: p.Start, Time: p.Time, Value: p.Value, Dist: p.Dist}
	}
	if first && from.instance && !st.delta {
		// One instance cannot run twice, so it has restarted.
		for _, e := range s.candidates(from, st.scope) {
			if e.source == from && e.stream != st && e.scope == st.scope && !e.delta && e.last.Time <= p.Start && !e.ended {
				g.remember(s, e.stream, false)
				e.ended = true
			}
		}
	}
}

// hold keeps a first total as a baseline.
func (g *Merger[V]) hold(in input[V], st *stream) {
	if !g.page {
		g.journal[len(g.journal)-1].held = true
	}
	g.keep(in, st, true)
	g.report(baseline(in.metric.Name))
}

// end takes a point with no value, after which the stream's last value must not
// pass for the current one. st may be nil.
func (g *Merger[V]) end(in input[V], st *stream) {
	s := &in.entry.Series
	if st != nil && !st.delta && (g.fresh || in.point.Time >= st.last.Time) {
		g.remember(s, st, false)
		st.ended = true
		s.reconsider()
	}
	switch {
	case s.lone() || s.gone:
		g.emit(in, nil, *in.point)
	case s.increments:
		g.accepted++
	default:
		s.Point.Time = max(s.Point.Time, in.point.Time)
		g.emit(in, nil, s.Point)
	}
}

// compare warns once for each metric whose streams go on giving different readings.
func (g *Merger[V]) compare(s *Series, st *stream, m *translate.Metric, first bool) {
	// More than an old and a new process give while they overlap in a deploy.
	const enough = 6
	other := s.shown
	if other == st && len(s.streams) > 1 {
		// This one's clock may be ahead, so that it is always the one shown.
		if other = s.streams[len(s.streams)-1].stream; other == st {
			other = s.streams[len(s.streams)-2].stream
		}
	}
	if other == nil || other == st {
		return
	}
	if first || !s.live(other) || other.last.Value.Compare(st.last.Value) == 0 {
		s.disagreements = 0
		return
	}
	if s.disagreements++; s.disagreements < enough || g.warned[m.Name] || len(g.warned) >= 1<<12 {
		return
	}
	g.warned[m.Name] = true
	remedy := "they differ only in their scope, so give them different names or attributes"
	if strings.HasPrefix(st.scope, sharedStream) {
		remedy = "put what they differ in into the key of their rule"
	} else if key := distinguishing(st.source.attrs, other.source.attrs); key != "" {
		remedy = fmt.Sprintf("add %s to resource_attributes to keep them apart", key)
	}
	g.report(problem.New(translate.Lossy, 0, "streams of one service give this gauge different values, and only the newest is written: "+remedy, m.Name))
}
