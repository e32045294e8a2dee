package aggregate

import (
	"cmp"
	"slices"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// A series keeps up to maxTimed points with their own times for one flush. Once all series
// together hold timedBudget, one keeps only assuredTimed. Further values join the last point.
const (
	maxTimed     = 10_000
	timedBudget  = 1 << 20
	assuredTimed = 64
)

type point struct {
	start, time int64
	value       translate.Number
	dist        *translate.Distribution
	form
	// stamped is set if the time is that of the point's lines.
	stamped bool
}

// backlog is what a series needs beyond one point for each interval.
type backlog struct {
	// at is the open point's own time, or 0. stamped is set if the last point had one.
	at      int64
	stamped bool
	// points are closed, and no pipeline has taken them. They are later than after.
	points []point
	after  int64
	// former has the last points and the end of each form that the series has left in this interval.
	former []translate.Metric
	// ending is set if the last of those ends has no time yet, so that no line can have its own.
	ending bool
}

func (s *Series) needBacklog() *backlog {
	if s.backlog == nil {
		s.backlog = &backlog{after: s.last}
	}
	return s.backlog
}

func (s *Series) waiting() []point {
	if s.backlog == nil {
		return nil
	}
	return s.backlog.points
}

func (s *Series) hasFormer() bool { return s.backlog != nil && s.backlog.former != nil }

// next is the rule for the time of a point: t, unless that is no later than the point before.
func (s *Series) next(t int64) int64 {
	s.last = max(t, s.last+step)
	return s.last
}

// ownTime returns the time for a line that gives at, or 0 for the interval's. A line whose time
// has been passed comes just after the last point, if the series is going by its lines' times.
func (s *Series) ownTime(at int64) int64 {
	switch b := s.backlog; {
	case at == 0, b.ending:
		return 0
	case at >= s.last+step:
		return at
	case b.stamped && (b.at != 0 || !s.written):
		return s.last + step
	}
	return 0
}

// open prepares for a value with a time of its own, or with 0. It returns false
// if there is no room for the open point, which the value then joins.
func (a *Table) open(s *Series, at int64) (room bool) {
	room = true
	if at != 0 || s.backlog != nil {
		b := s.needBacklog()
		if s.written && s.ownTime(at) != b.at {
			room = a.takeRoom(b)
			if room {
				s.keep(a.close(s))
			}
		}
		b.at = s.ownTime(at)
	}
	s.written = true
	s.updated = undated
	return room
}

// takeRoom reports whether a series may hold one more closed point, beside the open one.
func (a *Table) takeRoom(b *backlog) bool {
	held := len(b.points) + 1
	return held < assuredTimed || (held < maxTimed && a.timed.Add(1) <= timedBudget)
}

// close ends the open point, at its own time or else at the latest boundary between intervals.
func (a *Table) close(s *Series) point {
	p, at, shown, before := point{form: s.kind.form(a.cumulative)}, a.clock.opened.Load(), s.shown(), s.last
	if b := s.backlog; b != nil {
		at = cmp.Or(b.at, at)
		p.stamped = b.at != 0
		b.stamped = p.stamped
		b.at = 0
	}
	p.time = s.next(at)
	if !shown {
		s.born = min(s.born, p.time-step)
	}
	switch {
	case p.delta:
		p.start = max(s.born, before)
	case p.kind != translate.Gauge:
		p.start = s.born
	}
	s.kind.take(&p, a.clock.age())
	s.written = false
	return p
}

// keep adds a point to the backlog. Unless either has a time of its own, it joins the one before.
func (s *Series) keep(p point) {
	b := s.backlog
	n := len(b.points) - 1
	if n < 0 || ((p.stamped || b.points[n].stamped) && n < maxTimed) {
		b.points = append(b.points, p)
		return
	}
	s.kind.join(b.points[n], &p)
	if p.delta {
		p.start = b.points[n].start
	}
	b.points[n] = p
}

// insert keeps a gauge's reading that is not the current one, if it fits among the points that have not gone out.
func (a *Table) insert(s *Series, at int64, value translate.Number) *wire.Error {
	b := s.needBacklog()
	i, taken := slices.BinarySearchFunc(b.points, at, func(p point, at int64) int { return cmp.Compare(p.time/step, at/step) })
	switch {
	case taken, b.ending, at < b.after+step, i == len(b.points) && !s.written:
		return errLate
	case !a.takeRoom(b):
		return errTimed
	}
	b.points = slices.Insert(b.points, i, point{time: at, value: value, stamped: true})
	s.last = max(s.last, at)
	return nil
}

// offer closes a series' interval, and moves its points to dst.
func (a *Table) offer(dst []point, s *Series) []point {
	if s.removed || s.hasFormer() {
		return dst // it ended or changed its form during this Flush, and that end must go first
	}
	a.date(s)
	b := s.backlog
	if b == nil {
		return append(dst, a.close(s))
	}
	if len(b.points) == 0 && b.at == s.last+step {
		b.at = 0 // the lines' times have stood still for a whole interval, and must not hold the series back
	}
	if n := len(b.points); s.written || n == 0 || !b.points[n-1].stamped {
		s.keep(a.close(s))
	}
	dst = append(dst, b.points...)
	*b = backlog{stamped: b.stamped, after: s.last}
	if !b.stamped {
		s.backlog = nil
	}
	return dst
}

// finish is endForm after the open point.
func (a *Table) finish(s *Series) {
	if s.written {
		s.needBacklog()
		s.keep(a.close(s))
	}
	a.endForm(s)
}

// marker returns a series' staleness marker, with no time yet.
func (a *Table) marker(s *Series) translate.Point {
	end := translate.Point{Attrs: s.id.attrs(), Start: s.born, NoValue: true}
	if samples, ok := s.kind.(sampler); ok {
		end.Dist = samples.ended(a.clock.age())
	}
	return end
}

// endForm ends a series as what it has been, after the points that wait. The end comes just before
// an open point that has its own time, and otherwise gets its time when the interval closes.
func (a *Table) endForm(s *Series) {
	if !s.shown() {
		return
	}
	b, m, end := s.needBacklog(), s.describe(s.kind.form(a.cumulative)), a.marker(s)
	if b.at != 0 {
		end.Time = s.next(b.at - step)
		b.at = max(b.at, s.last+step)
	}
	m.Points = append(appendPoints(nil, b.points, end.Attrs), end)
	b.former = append(b.former, m)
	b.points = nil
	b.after = s.last
	b.stamped = b.at != 0
	b.ending = b.at == 0
}

// takeFormer hands the table the ends of a series' former forms. Those with no time get the interval's, as does all that follows one.
func (a *Table) takeFormer(s *Series) {
	if !s.hasFormer() {
		return
	}
	b, shown, follows := s.backlog, s.shown(), false
	for _, m := range b.former {
		for i := range m.Points {
			follows = follows || m.Points[i].Time == 0
			if follows {
				m.Points[i].Time = s.next(a.clock.opened.Load())
			}
		}
	}
	if !shown {
		s.born = s.last
	}
	a.ends = append(a.ends, b.former...)
	b.former = nil
	if b.ending {
		s.backlog = nil
	}
}
