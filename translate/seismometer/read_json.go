package seismometer

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/jsonscan"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/number"
)

// parseJSON returns an error if nothing of the message can be used.
func (m *message) parseJSON(s *jsonscan.Scanner) error {
	m.reset()
	var version, time jsonscan.Value
	var unknown []pair
	located := true
	if !s.Object() {
		return errNotObject
	}
	for key := []byte(nil); s.Member(&key); {
		switch string(key) {
		case "v":
			version = s.Value()
		case "time":
			time = s.Value()
		case "location":
			located = m.parseLocation(s)
		case "event":
			m.parseEvent(s)
		default:
			unknown = m.keepUnknown(s, unknown, key)
		}
	}
	m.addUnknown(unknown, inMessage, nil)
	if err := s.End(); err != nil {
		return fmt.Errorf("the line is not JSON: %w", err)
	}
	if v, ok := version.Number(); !ok || v.Float64() != 3 {
		return errVersion
	}
	switch {
	case time.Kind != jsonscan.Number || !m.setTime(time.Text):
		return errTime
	case len(m.aspect) == 0:
		return errAspect
	case len(m.location) > limit.Attributes:
		return errLocationSize
	case !located:
		return errLocation
	case len(m.values) == 0 && m.state == nil && m.stateErr == nil:
		return errEmpty
	case m.expandedSize() > max(limit.Record, maxExpansion*s.Offset()):
		return errExpansion
	}
	// Sorting makes the result independent of the order of keys.
	slices.SortStableFunc(m.values, func(a, b value) int { return bytes.Compare(a.name, b.name) })
	for i := 1; i < len(m.values); i++ {
		if bytes.Equal(m.values[i-1].name, m.values[i].name) {
			m.values[i-1].err = errTwice
		}
	}
	return nil
}

func (m *message) parseLocation(s *jsonscan.Scanner) bool {
	if !s.Object() {
		return !s.Value().Set()
	}
	ok := true
	for key := []byte(nil); s.Member(&key); {
		// A number or a bool is taken as text: a port, say.
		v := s.Value()
		ok = ok && v.Kind != jsonscan.Nested && len(key) > 0
		if v.Set() {
			m.location = append(m.location, pair{key, v.Text})
		}
	}
	return m.sortLocation() && ok
}

// text reads a string, and gives nil for anything else.
func text(s *jsonscan.Scanner) []byte {
	if v := s.Value(); v.Kind == jsonscan.String {
		return v.Text
	}
	return nil
}

func (m *message) parseEvent(s *jsonscan.Scanner) {
	if !s.Object() {
		s.Value()
		return
	}
	var unknown []pair
	for key := []byte(nil); s.Member(&key); {
		switch string(key) {
		case "name":
			m.aspect = text(s)
		case "comment":
			m.comment = text(s)
		case "threshold_kept":
			m.kept = text(s)
			if len(m.kept) > maxWord {
				m.kept, m.stateErr = nil, errState
			}
		case "interval":
			v := s.Value()
			if n, ok := v.Number(); ok && n.Float64() > 0 && len(v.Text) <= maxWord {
				m.interval = v.Text
			}
		case "state":
			m.parseState(s)
		case "vset":
			m.parseValues(s)
		default:
			unknown = m.keepUnknown(s, unknown, key)
		}
	}
	m.addUnknown(unknown, inEvent, nil)
}

func (m *message) parseState(s *jsonscan.Scanner) {
	if !s.Object() {
		if s.Value().Set() {
			m.stateErr = errState
		}
		return
	}
	var unknown []pair
	known := true
	for key := []byte(nil); s.Member(&key); {
		switch string(key) {
		case "value":
			m.state = text(s)
		case "severity":
			if v := s.Value(); v.Set() {
				m.severity, known = parseSeverity(string(v.Text))
			}
		default:
			unknown = m.keepUnknown(s, unknown, key)
		}
	}
	m.addUnknown(unknown, inState, nil)
	if len(m.state) == 0 || len(m.state) > maxWord || !known {
		m.state, m.stateErr = nil, errState
	}
}

func (m *message) parseValues(s *jsonscan.Scanner) {
	if !s.Object() {
		if s.Value().Set() {
			m.values = append(m.values, value{name: []byte("vset"), err: errValue})
		}
		return
	}
	for name := []byte(nil); s.Member(&name); {
		m.values = append(m.values, value{name: name, from: len(m.thresholds)})
		v := &m.values[len(m.values)-1]
		v.err = m.parseValue(s, v)
		v.to = len(m.thresholds)
	}
}

func (m *message) parseValue(s *jsonscan.Scanner, v *value) error {
	if !s.Object() {
		s.Value()
		return errValue
	}
	var reading, unit, typ jsonscan.Value
	var unknown []pair
	for key := []byte(nil); s.Member(&key); {
		switch string(key) {
		case "value":
			reading = s.Value()
		case "unit":
			unit = s.Value()
		case "type":
			typ = s.Value()
		case "threshold_high", "threshold_low":
			m.parseThresholds(s, v, string(key) == "threshold_low")
		default:
			unknown = m.keepUnknown(s, unknown, key)
		}
	}
	m.addUnknown(unknown, inValue, v.name)
	var ok bool
	v.null = reading.Kind == jsonscan.Null
	v.number, ok = reading.Number()
	if !ok && !v.null {
		return errValue
	}
	if unit.Set() {
		v.unit = unit.Text
		if unit.Kind != jsonscan.String || len(v.unit) > maxWord {
			return errUnit
		}
	}
	if typ.Set() {
		i := slices.Index(typeNames[:], string(typ.Text))
		if i < 0 {
			return errType
		}
		v.typ = valueType(i)
	}
	if v.typ == accumulative && number.Negative(v.number) {
		return errNegative
	}
	return nil
}

func (m *message) parseThresholds(s *jsonscan.Scanner, v *value, low bool) {
	if !s.Array() {
		if s.Value().Set() {
			v.watched, v.thresholdErr = true, errThreshold
		}
		return
	}
	first := len(m.thresholds)
	for s.Element() {
		v.watched = true
		t := threshold{low: low}
		var hasLimit, hasSeverity bool
		var unknown []pair
		if s.Object() {
			for key := []byte(nil); s.Member(&key); {
				switch string(key) {
				case "name":
					t.name = text(s)
				case "value":
					t.limit, hasLimit = s.Value().Number()
				case "severity":
					t.severity, hasSeverity = parseSeverity(string(text(s)))
				default:
					unknown = m.keepUnknown(s, unknown, key)
				}
			}
		} else {
			s.Value()
		}
		if len(t.name) > 0 && len(t.name) <= maxWord && hasLimit && hasSeverity && len(m.thresholds)-v.from < maxThresholds {
			if unknown != nil {
				m.addUnknown(unknown, inThreshold, []byte(thresholdName(string(v.name), low, len(m.thresholds)-first, string(t.name))))
			}
			m.thresholds = append(m.thresholds, t)
		} else {
			v.thresholdErr = errThreshold
		}
	}
}
