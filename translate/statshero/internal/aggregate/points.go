package aggregate

import (
	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

type closedPoint struct {
	start, time int64
	value       translate.Number
	dist        *translate.Distribution
	stamped     bool
}

// close ends the open point, at its own time or else at now. Unless either has a
// time of its own, it joins one that an earlier flush could not deliver.
func (s *Series) close(now int64) {
	p := closedPoint{time: now, value: s.value, stamped: s.at != 0}
	if p.stamped {
		p.time = s.at
	}
	switch s.typ {
	case wire.Meter, wire.Sample:
		s.closeTotal(&p, now)
	case wire.MeterReader:
		if s.last == 0 {
			s.born = now // the meter's true start is unknown
		} else if s.fell {
			s.born = s.last + 1
		}
		p.start, s.fell = s.born, false
	case wire.Set:
		p.value = s.members.take()
		s.value = p.value
	default:
	}
	s.last = p.time
	s.at = 0
	s.stamped = p.stamped
	s.written = false
	n := len(s.closed) - 1
	if n < int(s.offered) || ((p.stamped || s.closed[n].stamped) && n < maxTimed) {
		s.closed = append(s.closed, p)
		return
	}
	switch earlier := s.closed[n]; {
	case s.delta() && s.typ == wire.Sample:
		p.start, p.dist = earlier.start, histogram.Add(s.samples.kind(), earlier.dist, p.dist)
	case s.delta():
		p.start, p.value = earlier.start, earlier.value.Add(p.value)
	case s.typ == wire.Set && earlier.value.Compare(p.value) > 0:
		p.value = earlier.value
	}
	s.closed[n] = p
}

// closeTotal keeps a meter's or a histogram's points in order, so that they all count.
func (s *Series) closeTotal(p *closedPoint, now int64) {
	if s.last == 0 && p.time <= s.born {
		s.born = p.time - 1
	}
	p.start, p.time = s.born, max(p.time, s.last+1)
	if s.delta() {
		p.start = max(s.born, s.last)
	}
	if s.typ == wire.Sample {
		p.dist = s.samples.take(now, s.delta())
		return
	}
	s.total, s.value = s.total.Add(s.value), translate.Int(0)
	if !s.delta() {
		p.value = s.total
	}
}

// offer closes the interval, and appends the points that wait.
func (s *Series) offer(dst []translate.Point, now int64) []translate.Point {
	s.offered = 0
	switch {
	case s.written:
		s.updated = now
		s.close(now)
	case !s.stamped:
		s.close(now)
	case len(s.closed) == 0:
		s.at = s.last // a repeat at a later time would put its sender's next out of order
		s.close(now)
	}
	s.offered = int32(len(s.closed))
	attrs := s.id.attrs()
	for _, p := range s.closed {
		if s.fractional && s.typ == wire.Meter {
			p.value = translate.Float(p.value.Float64())
		}
		dst = append(dst, translate.Point{Attrs: attrs, Start: p.start, Time: p.time, Value: p.value, Dist: p.dist})
	}
	return dst
}

// commit forgets the points that were offered.
func (s *Series) commit(now int64) {
	if s.offered > 0 { // or the series has become a level since the offer
		s.ends = nil
	}
	s.closed = append([]closedPoint(nil), s.closed[s.offered:]...) // nil for most, until the next flush
	s.offered, s.delivered = 0, now
	if s.typ == wire.Sample && len(s.closed) == 0 {
		s.followRule(now)
	}
}

// ending returns m with the point that says that the series has ended.
func (s *Series) ending(m translate.Metric, now int64) *translate.Metric {
	m.Points = []translate.Point{{Attrs: s.id.attrs(), Start: s.born, Time: max(now, s.last), NoValue: true}}
	return &m
}
