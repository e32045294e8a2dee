package aggregate

import (
	"math"
	"sync"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// A series keeps up to maxTimed points with their own times for one flush. Once all series
// together hold timedBudget, one keeps only assuredTimed. Further values join the last point.
const (
	maxTimed     = 10_000
	timedBudget  = 1 << 20
	assuredTimed = 64
)

var errTimed = &wire.Error{Reason: translate.TooLarge, Cause: "the gauge has too many readings with their own times in one interval, so one is lost"}

// Series is the state of one incoming series.
type Series struct {
	mu sync.Mutex

	// The open point. value is a meter's count or the last reading, and at is the
	// time that its lines gave, or 0.
	value   translate.Number
	samples samples
	members *valueSet
	carry   number.Accumulator
	at      int64
	typ     wire.Kind
	written bool
	fell    bool

	// plain is set for a StatsD counter, which may yet become fractional or a level,
	// a total that goes up and down. Neither change is undone.
	plain, fractional, level bool
	// stamped is set if its last point had a time of its own.
	stamped, removed bool
	// offered is how many of closed are on offer.
	pins, offered int32

	total translate.Number
	// ends is the end of what the series was before it changed its type, until that is delivered.
	ends *translate.Metric
	// closed holds the points that no pipeline has taken.
	closed []closedPoint
	// born is the start of a total, and last the time of the last point.
	born, last int64
	// updated and delivered are the ends of the last interval with news, and of the last one taken.
	updated, delivered int64

	table *Table
	id    identity
	rule  *mapping.Rule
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

// isTotal reports whether the series adds up its lines.
func (s *Series) isTotal() bool { return s.typ == wire.Meter || s.typ == wire.Sample }

// delta reports whether its points are increments.
func (s *Series) delta() bool {
	return s.isTotal() && !s.table.cumulative && !s.level && s.samples.window == nil
}

// open prepares for a value with a time of its own, or with 0. It returns false
// if there is no room for the open point, which the value then joins.
func (s *Series) open(at int64) (room bool) {
	room = true
	if at != s.at && s.written {
		room = s.takeRoom()
		if room {
			s.close(max(s.last, s.updated))
		}
	}
	s.at, s.written = at, true
	return room
}

// takeRoom reports whether the series may hold one more closed point, beside the open one.
func (s *Series) takeRoom() bool {
	held := len(s.closed) + 1
	return held < assuredTimed || (held < maxTimed && s.table.timed.Add(1) <= timedBudget)
}

// Add takes one value that is not a set's. at is its own time, or 0.
func (s *Series) Add(b *Feed, v Value, at int64) *wire.Error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch s.typ {
	case wire.Meter:
		if whole := number.Whole(v.Float64()); v.IsFloat() && whole.Compare(v.Number) == 0 {
			v.Number = whole
		}
		s.open(at)
		s.count(b, v.Number)
	case wire.Sample:
		if s.sampleCount()+uint64(b.Weight) > math.MaxInt64 {
			return wire.ErrCount
		}
		s.open(at)
		s.record(b, []float64{v.Float64()})
	default:
		return s.read(b.Scale.Apply(v.Number), v.Relative, at)
	}
	return nil
}

// read takes a reading of a gauge or a meter reader, or a change to a gauge.
func (s *Series) read(n translate.Number, relative bool, at int64) *wire.Error {
	late := at != 0 && (at < max(s.last, s.at) || (s.written && s.at == 0 && at < s.updated))
	switch {
	case s.typ == wire.MeterReader && number.Negative(n):
		return wire.ErrNegative
	case relative:
		n = s.value.Add(n)
	case s.typ == wire.Gauge && late: // a point, but not the current value
		if !s.takeRoom() {
			return errTimed
		}
		s.closed = append(s.closed, closedPoint{time: at, value: n, stamped: true})
		return nil
	}
	room := s.open(at)
	s.fell = s.fell || n.Compare(s.value) < 0
	s.value = n
	if !room && s.typ == wire.Gauge {
		return errTimed
	}
	return nil
}

// count adds to a meter. An amount is a float only if its lines had fractions.
func (s *Series) count(b *Feed, amount translate.Number) {
	s.fractional = s.fractional || (amount.IsFloat() && b.Type == wire.PlainC)
	amount = b.Scale.Apply(amount)
	if number.Negative(amount) {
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
		if s.last != 0 {
			s.ends = s.ending(s.describe(), s.last)
		}
		s.level = true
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
		s.samples.record(values, uint64(b.Weight))
		return
	}
	for i := range values {
		s.samples.record(values[i:i+1], uint64(s.carry.Add(b.Weight)))
	}
}

func (s *Series) sampleCount() uint64 {
	n := s.samples.count()
	if s.delta() {
		for _, p := range s.closed {
			n += p.dist.Count
		}
	}
	return n
}
