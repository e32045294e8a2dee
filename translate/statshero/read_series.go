package statshero

import (
	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// aggregate is the state of one incoming series.
type aggregate struct {
	// The open interval. value is a meter's count or the last reading.
	value   translate.Number
	samples *histogram.Recorder
	carry   number.Accumulator
	typ     wireType
	written bool
	// fractional is set for a meter that a rule scales down to fractions.
	fractional bool
	fell       bool

	// What was flushed and not committed. For cumulative output, the total.
	pending     bool
	heldValue   translate.Number
	heldSamples *translate.Distribution

	expired bool
	// since is the start time of the next point, flushed the time of the last.
	since, flushed int64
	// updated and delivered are the times of the last point with news, and of the last one taken.
	updated, delivered int64

	name, unit string
	attrs      translate.Attrs
	claims     []string
}

func (s *aggregate) add(l *line) {
	s.written = true
	switch s.typ {
	case meter:
		amount := l.value
		switch {
		case l.weight == 0 && !amount.IsFloat():
		case s.fractional:
			amount = translate.Float(amount.Float64() * max(l.weight, 1))
		case !amount.IsFloat() && l.weight == float64(int64(l.weight)):
			amount = number.Mul(amount, int64(l.weight))
		default:
			amount = number.Whole(s.carry.Add(amount.Float64() * max(l.weight, 1)))
		}
		s.value = s.value.Add(amount)
	case sample:
		n := uint64(1)
		if l.weight != 0 {
			n = uint64(s.carry.Add(l.weight))
		}
		s.samples.Record(l.value.Float64(), n)
	case meterReader:
		s.fell = s.fell || l.value.Compare(s.value) < 0
		s.value = l.value
	default:
		if l.relative {
			s.value = s.value.Add(l.value)
		} else {
			s.value = l.value
		}
	}
}

func (s *aggregate) sampleCount() uint64 {
	if s.heldSamples == nil {
		return s.samples.Count()
	}
	return s.samples.Count() + s.heldSamples.Count
}

// flush closes the open interval and returns the series' point.
func (s *aggregate) flush(kind translate.Kind, now int64) translate.Point {
	p := translate.Point{Attrs: s.attrs, Start: s.since, Time: now, Value: s.value}
	switch s.typ {
	case meter:
		s.heldValue, s.value = s.heldValue.Add(s.value), translate.Int(0)
		p.Value = s.heldValue
	case sample:
		s.heldSamples = histogram.Add(kind, s.heldSamples, s.samples.Take())
		p.Dist = s.heldSamples
	case meterReader:
		if s.flushed == 0 {
			s.since = now // it has been counting since nobody knows when
		} else if s.fell {
			s.since = s.flushed + 1
		}
		p.Start, s.fell = s.since, false
	default:
		p.Start = 0
	}
	if s.written {
		s.updated = now
	}
	s.flushed, s.written, s.pending = now, false, true
	return p
}

// commit forgets what was flushed, unless it is part of a running total.
func (s *aggregate) commit(t Temporality) {
	if t == Delta && s.isTotal() {
		s.heldValue, s.heldSamples, s.since = translate.Int(0), nil, s.flushed
	}
	s.pending, s.delivered = false, s.flushed
}

// isTotal reports whether the series adds up its lines.
func (s *aggregate) isTotal() bool { return s.typ == meter || s.typ == sample }
