package aggregate

import (
	"math"
	"slices"
	"sync"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// maxClosed is how many points with their own times a series keeps for one flush.
// Further values join the last.
const maxClosed = 64

// Series is the state of one incoming series.
type Series struct {
	mu sync.Mutex

	// The open point. value is a meter's count or the last reading, and at is the
	// time that its lines gave, or 0.
	value   translate.Number
	samples *histogram.Recorder
	members *valueSet
	carry   number.Accumulator
	at      int64
	typ     wire.Kind
	written bool
	fell    bool

	cumulative bool
	// plain is set for a StatsD counter, which may yet become fractional or a level,
	// one that goes up and down. It then stays so.
	plain, fractional, level bool
	// endsCounter is set until a level has delivered the end of the counter that it was.
	endsCounter bool
	// stamped is set if its last point had a time of its own.
	stamped, removed bool
	pins             int32

	total        translate.Number
	totalSamples *translate.Distribution
	// closed holds the points that no pipeline has taken, of which offered are on offer.
	closed  []closedPoint
	offered int
	// born is the start of a total, and last the time of the last point.
	born, last int64
	// updated and delivered are the ends of the last interval with news, and of the last one taken.
	updated, delivered int64

	name, unit string
	attrs      translate.Attrs
	claims     []string
	rule       *mapping.Rule
	bounds     []float64
}

type closedPoint struct {
	start, time int64
	value       translate.Number
	dist        *translate.Distribution
	stamped     bool
}

// Value is one number of a line. Relative is set for a change to a gauge.
type Value struct {
	translate.Number
	Relative bool
}

// Feed says how the values of one shape of line count.
type Feed struct {
	Type  wire.Type
	Scale *mapping.Scale
	// Weight is 1/rate.
	Weight float64
}

// Pin keeps the series from being removed until Unpin. It returns false if it has been already.
func (s *Series) Pin() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pins++
	return !s.removed
}

// Unpin undoes one Pin.
func (s *Series) Unpin() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pins--
}

// AddCounts adds the sums of a meter's whole values, and of its others. Their lines had no times.
func (s *Series) AddCounts(b *Feed, whole int64, fractions float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.open(0)
	if fractions != 0 {
		s.count(b, translate.Float(fractions))
	}
	s.count(b, translate.Int(whole))
}

// AddSamples adds samples whose lines had no times, and may change values.
func (s *Series) AddSamples(b *Feed, values []float64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.open(0)
	s.record(b, values)
}

func (s *Series) exponential() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.typ == wire.Sample && s.samples.Kind() == translate.ExponentialHistogram
}

// isTotal reports whether the series adds up its lines.
func (s *Series) isTotal() bool { return s.typ == wire.Meter || s.typ == wire.Sample }

// delta reports whether its points are increments.
func (s *Series) delta() bool { return s.isTotal() && !s.cumulative && !s.level }

// open prepares for a value with a time of its own, or with 0.
func (s *Series) open(at int64) {
	if at != s.at {
		if s.written && len(s.closed) < maxClosed {
			s.close(max(s.last, s.updated))
		}
		s.at = at
	}
	s.written = true
}

// Add takes one value that is not a set's.
func (s *Series) Add(b *Feed, v Value, at int64) *wire.Error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.typ == wire.Sample && s.sampleCount()+uint64(b.Weight) > math.MaxInt64 {
		return wire.ErrCount
	}
	if s.typ == wire.Gauge && at != 0 && !v.Relative && (at < max(s.last, s.at) || (s.written && s.at == 0 && at < s.updated)) {
		if len(s.closed) < maxClosed { // a late reading is a point, but not the current value
			s.closed = append(s.closed, closedPoint{time: at, value: b.Scale.Apply(v.Number), stamped: true})
		}
		return nil
	}
	switch s.open(at); s.typ {
	case wire.Meter:
		if whole := number.Whole(v.Float64()); v.IsFloat() && whole.Compare(v.Number) == 0 {
			v.Number = whole
		}
		s.count(b, v.Number)
	case wire.Sample:
		s.record(b, []float64{v.Float64()})
	default:
		n := b.Scale.Apply(v.Number)
		if v.Relative {
			n = s.value.Add(n)
		}
		s.fell, s.value = s.fell || n.Compare(s.value) < 0, n
	}
	return nil
}

// count adds to a meter. An amount is a float only if its lines had fractions.
func (s *Series) count(b *Feed, amount translate.Number) {
	s.fractional = s.fractional || (amount.IsFloat() && b.Type == wire.PlainC)
	if amount = b.Scale.Apply(amount); number.Negative(amount) {
		s.becomeLevel()
	}
	switch {
	case s.fractional:
		amount, s.carry = translate.Float(amount.Float64()*b.Weight+float64(s.carry)), 0
	case !amount.IsFloat() && b.Weight == math.Trunc(b.Weight):
		amount = number.Mul(amount, int64(b.Weight))
	default:
		amount = number.Whole(s.carry.Add(amount.Float64() * b.Weight))
	}
	s.value = s.value.Add(amount)
}

// becomeLevel makes a counter a running total, which has all its earlier points in it.
func (s *Series) becomeLevel() {
	if !s.level {
		s.level, s.endsCounter = true, s.last != 0
		s.written = s.written || len(s.closed) > 0
		s.closed, s.offered = nil, 0
	}
}

// record adds samples, and may change values.
func (s *Series) record(b *Feed, values []float64) {
	if b.Scale != nil {
		for i, v := range values {
			values[i] = b.Scale.Apply(translate.Float(v)).Float64()
		}
	}
	if b.Weight == math.Trunc(b.Weight) {
		s.samples.RecordAll(values, uint64(b.Weight))
		return
	}
	for _, v := range values {
		s.samples.Record(v, uint64(s.carry.Add(b.Weight)))
	}
}

func (s *Series) sampleCount() uint64 {
	n := s.samples.Count()
	if s.totalSamples != nil {
		return n + s.totalSamples.Count
	}
	for _, p := range s.closed {
		n += p.dist.Count
	}
	return n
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
		s.closeTotal(&p)
	case wire.MeterReader:
		if s.last == 0 {
			s.born = now // it has been counting since nobody knows when
		} else if s.fell {
			s.born = s.last + 1
		}
		p.start, s.fell = s.born, false
	case wire.Set:
		p.value = s.members.take()
		s.value = p.value
	default:
	}
	s.last, s.at, s.stamped, s.written = p.time, 0, p.stamped, false
	n := len(s.closed) - 1
	if n < s.offered || ((p.stamped || s.closed[n].stamped) && n < maxClosed) {
		s.closed = append(s.closed, p)
		return
	}
	switch earlier := s.closed[n]; {
	case s.delta() && s.typ == wire.Sample:
		p.start, p.dist = earlier.start, histogram.Add(s.samples.Kind(), earlier.dist, p.dist)
	case s.delta():
		p.start, p.value = earlier.start, earlier.value.Add(p.value)
	case s.typ == wire.Set && earlier.value.Compare(p.value) > 0:
		p.value = earlier.value
	}
	s.closed[n] = p
}

// closeTotal keeps a meter's or a histogram's points in order, so that they all count.
func (s *Series) closeTotal(p *closedPoint) {
	if s.last == 0 && p.time <= s.born {
		s.born = p.time - 1
	}
	if p.start, p.time = s.born, max(p.time, s.last+1); s.delta() {
		p.start = max(s.born, s.last)
	}
	if s.typ == wire.Sample {
		if p.dist = s.samples.Take(); !s.delta() {
			s.totalSamples = histogram.Add(s.samples.Kind(), s.totalSamples, p.dist)
			p.dist = s.totalSamples
		}
		return
	}
	if s.total, s.value = s.total.Add(s.value), translate.Int(0); !s.delta() {
		p.value = s.total
	}
}

// offer closes the interval, and appends the points that wait.
func (s *Series) offer(dst []translate.Point, now int64) []translate.Point {
	if s.offered = 0; s.written {
		s.updated = now
	}
	if s.written || !s.stamped {
		s.close(now)
	}
	s.offered = len(s.closed)
	for _, p := range s.closed {
		if s.fractional && s.typ == wire.Meter {
			p.value = translate.Float(p.value.Float64())
		}
		dst = append(dst, translate.Point{Attrs: s.attrs, Start: p.start, Time: p.time, Value: p.value, Dist: p.dist})
	}
	return dst
}

// commit forgets the points that were offered.
func (s *Series) commit(now int64) {
	if s.offered > 0 { // or the series has become a level since the offer
		s.endsCounter = false
	}
	s.closed, s.offered, s.delivered = slices.Delete(s.closed, 0, s.offered), 0, now
	if s.typ != wire.Sample || len(s.closed) > 0 || slices.Equal(s.bounds, s.samples.Bounds()) {
		return
	}
	// The mapping file has changed its buckets, so its total starts again.
	s.samples.Rebound(s.bounds)
	if s.totalSamples != nil {
		s.totalSamples, s.born = nil, s.last+1
		s.last++
	}
}
