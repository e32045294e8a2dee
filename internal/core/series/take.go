package series

import (
	"cmp"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
)

// take passes a point with a value through its stream to its series.
func (g *pipeline[V]) take(e *Entry[V], in *input) {
	p := &in.point
	switch st := e.streams.find(in); {
	case st == nil:
		g.begin(e, in)
	case in.delta && st.report != g.report && st.counted.has(p):
		g.problem(problem.New(translate.Repeated, 0, "an increment came again, and is counted once", in.metric.Name))
	case in.delta || g.newest || !st.late(in, g.now):
		in.continued = in.continued || (in.cumulativeTotal() && st.report != g.report && p.Time > st.time)
		g.journal.states.Save(&e.state)
		g.advance(e, in, st, true)
	case g.cfg.History && !e.hadSeveral && !isTotal(in.metric):
		g.out.write(e, in.metric, *p, false)
	default:
		g.problem(problem.New(translate.OutOfOrder, 1, "the point is older than the last one of its series", in.metric.Name))
	}
}

// begin takes the first point of a stream.
func (g *pipeline[V]) begin(e *Entry[V], in *input) {
	w, sibling := in.lane.writer, e.streams.newest(in.lane)
	g.journal.states.Save(&e.state)
	if e.latest == nil {
		e.born = g.now
	}
	in.refusedFor = g.table.Waited(e.place)
	if in.refusedFor > 0 {
		in.refusedFor += time.Duration(g.now - e.born)
	}
	if g.putsOff(in, sibling) {
		return
	}
	st := &stream{lane: in.lane, start: in.point.Start, ended: true}
	if in.delta {
		st.counted = new(intervals)
	}
	if !g.addStream(e, st, in) {
		return
	}
	_, asItCame := e.kind.(*reading)
	g.advance(e, in, st, asItCame || !in.cumulativeTotal() || g.firstCounts(in, &e.Series))
	// A writer with an id is one process at a time, so a start after the last point is a restart.
	if sibling != nil && w.instance && !sibling.ended && sibling.time <= in.point.Start {
		g.finishAndWrite(e, in, sibling)
	}
}

// advance passes a point through its stream, and applies what is new in it to the series.
func (g *pipeline[V]) advance(e *Entry[V], in *input, st *stream, counts bool) {
	again := st.report > g.reportsBefore
	g.change = change{batch: &g.batch, series: &e.Series, stream: st, previousTime: st.time, before: st.last, after: in.value, dist: in.point.Dist}
	c := &g.change
	switch {
	case !counts:
		c.before = c.after
	case isTotal(in.metric):
		if in.delta || c.after.compare(c.before) < 0 {
			c.before = value{} // a total that falls has restarted
		}
	case in.metric.Kind == translate.Sum:
		g.moveLevel(c, in)
	}
	g.note(&e.Series, in, st, c.after)
	g.name(e, in)

	v, write := e.kind.apply(c)
	if !write || (e.increments && !counts) {
		return
	}
	e.noteStart(in, counts, g.now)
	out := translate.Point{Attrs: in.point.Attrs, Start: in.point.Start, Time: e.time, Value: v.number, Dist: v.dist}
	if e.increments {
		out.Time = in.point.Time
		if !in.delta {
			out.Start = cmp.Or(c.previousTime, out.Start)
		}
	}
	g.out.write(e, in.metric, out, !again && !e.increments)
}

// noteStart gives a series the start time of its first point. A total that goes out as it came has that of its latest.
func (s *Series) noteStart(in *input, counts bool, now int64) {
	p := &in.point
	if _, asItCame := s.kind.(*reading); s.start != 0 && (!asItCame || p.Start == s.start || p.Start == 0) {
		return
	}
	if !counts { // a baseline counts from itself
		s.start, s.startKnown = cmp.Or(p.Time, now), true
		return
	}
	s.start = cmp.Or(p.Start, p.Time, now)
	s.startKnown = p.Start != 0 && !startUnknown(p) && !in.source.Relayed()
}

// moveLevel completes the change of one stream's part of a level.
func (g *pipeline[V]) moveLevel(c *change, in *input) {
	st, first := c.stream, c.stream.report == 0
	if st.ended {
		c.before = value{}
	}
	switch {
	case in.delta && !first && c.series.expired(g.now):
		c.after.number = c.series.Expiry.Default.Add(in.point.Value)
	case in.delta:
		c.increment = in.point.Value
		c.after.number = st.last.number.Add(in.point.Value)
	case g.cfg.InitialValue != translate.InitialAuto || c.series.increments:
	case first:
		c.othersDue = !g.isNew(in)
	default:
		c.resumed = c.series.overdue(st, g.now)
	}
}

// note records a point in its stream, its writer and its series.
func (g *pipeline[V]) note(s *Series, in *input, st *stream, last value) {
	p, w := &in.point, in.lane.writer
	g.accepted++
	g.journal.streams.Save(st)
	if in.delta {
		g.journal.intervals.Save(st.counted)
		st.counted.add(p, st.report == g.report)
		s.hadDeltas = true
	}
	if st.ended {
		s.open++
	}
	st.advance(p, last, g.now, g.report)

	if in.cumulativeTotal() {
		in.newest = max(in.newest, cmp.Or(p.Time, g.now))
	}
	w.arrived = g.now

	s.latest, s.touched = st, g.now
	s.usual = cmp.Or(st.interval(), s.usual)
	if !s.hadSeveral || p.Time > s.time {
		s.time = p.Time
	}
}

// end takes a point with no value, which ends its stream.
func (g *pipeline[V]) end(e *Entry[V], in *input) {
	g.accepted++
	st, t := e.streams.find(in), in.point.Time
	switch {
	case st != nil && !st.ended && (g.newest || t == 0 || t >= st.time):
		g.finishAndWrite(e, in, st)
		st.time = max(st.time, t)
	case e.open == 0 && g.writesNulls(in):
		g.name(e, in)
		g.out.write(e, in.metric, in.point, false)
		g.release(e)
	}
}

func (g *pipeline[V]) finishAndWrite(e *Entry[V], in *input, st *stream) {
	v, write := g.finish(e, st)
	e.time = max(e.time, in.point.Time)
	out := translate.Point{Attrs: in.point.Attrs, Time: e.time, Value: v.number, Dist: v.dist}
	out.NoValue = !write && e.open == 0 && !e.increments
	if write || out.NoValue {
		g.out.write(e, in.metric, out, write && !e.increments)
	}
}

// finish ends a stream, and the series with its last. It returns what is then to write, if anything.
func (g *pipeline[V]) finish(e *Entry[V], st *stream) (output, bool) {
	g.journal.states.Save(&e.state)
	g.journal.streams.Save(st)
	st.ended = true
	e.open--
	g.change = change{batch: &g.batch, series: &e.Series, stream: st, before: st.last}
	if isTotal(e.Metric()) {
		g.change.after = st.last
	}
	v, write := e.kind.apply(&g.change)
	if e.open == 0 {
		g.release(e)
		g.table.Ended(e.place)
	}
	if e.open == 0 && e.family.source == provenance.Senders && isTotal(e.Metric()) {
		// The bridge has given up its total, so the series begins again if it comes back.
		_, asItCame := e.kind.(*reading)
		e.kind = newKind(e.Metric(), asItCame, e.increments)
		e.hadDeltas, e.hadSeveral = false, false
		e.latest = nil
		e.start = 0
	}
	return v, write
}
