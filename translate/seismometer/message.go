package seismometer

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/legacybridge/legacybridge/internal/jsonscan"
	"github.com/legacybridge/legacybridge/internal/number"
	"github.com/legacybridge/legacybridge/translate"
)

// message is an incoming message. Its text points into the input, and its
// slices are reused for the next one.
type message struct {
	time                  int64
	aspect, comment, kept []byte
	interval              []byte // a positive number, as written
	location              []pair // sorted by key
	values                []value
	thresholds            []threshold // of all values
	state                 []byte
	severity              Severity
	// stateErr is why the state, if there is one, cannot be used.
	stateErr error
}

type pair struct{ key, value []byte }

type value struct {
	name, unit []byte
	number     translate.Number
	null       bool
	typ        valueType
	// thresholds[from:to] are this value's. watched is set if it has any, even bad ones.
	from, to int
	watched  bool
	// err is why the value cannot be used, and thresholdErr why one of its thresholds cannot.
	err, thresholdErr error
}

type threshold struct {
	name     []byte
	limit    translate.Number
	severity Severity
	low      bool
}

// These bound what is kept for each series.
const (
	maxThresholds = 64
	maxWord       = 256 // bytes in a unit, or in a state's or threshold's name
)

var (
	errNotObject = errors.New("the line is not a JSON object")
	errVersion   = errors.New("the schema version is not 3")
	errTime      = errors.New("time is missing, or is not a Unix time in seconds")
	errAspect    = errors.New("event.name is missing, empty or not a string")
	errLocation  = errors.New("location is not an object of strings with different keys")
	errEmpty     = errors.New("the event has neither a state nor values")
	errState     = errors.New("event.state needs a value of at most 256 bytes, and a severity of expected, warning or error if any")
	errValue     = errors.New("the value is neither a finite number nor null")
	errType      = errors.New("the type is not direct, accumulative or differential")
	errUnit      = errors.New("the unit is not a string of at most 256 bytes")
	errNegative  = errors.New("an accumulative value cannot be negative")
	errTwice     = errors.New("the value set has this name twice")
	errThreshold = fmt.Errorf("thresholds must be a list of at most %d objects with a name, a value and a severity", maxThresholds)
)

func (m *message) reset() {
	*m = message{location: m.location[:0], values: m.values[:0], thresholds: m.thresholds[:0]}
}

// parseJSON returns an error if nothing of the message can be used.
func (m *message) parseJSON(s *jsonscan.Scanner) error {
	m.reset()
	var version, time jsonscan.Value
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
			s.Value()
		}
	}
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
	case !located:
		return errLocation
	case len(m.values) == 0 && m.state == nil && m.stateErr == nil:
		return errEmpty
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

func (m *message) setTime(text []byte) (ok bool) {
	m.time, ok = number.Nanoseconds(text, number.Seconds)
	return ok
}

func (m *message) parseLocation(s *jsonscan.Scanner) bool {
	if !s.Object() {
		return !s.Value().Set()
	}
	ok := true
	for key := []byte(nil); s.Member(&key); {
		// A number or a bool is taken as text: a port, say.
		v := s.Value()
		if ok = ok && v.Kind != jsonscan.Nested && len(key) > 0; v.Set() {
			m.location = append(m.location, pair{key, v.Text})
		}
	}
	return m.sortLocation() && ok
}

// sortLocation returns false if a key comes twice.
func (m *message) sortLocation() bool {
	slices.SortFunc(m.location, func(a, b pair) int { return bytes.Compare(a.key, b.key) })
	for i := 1; i < len(m.location); i++ {
		if bytes.Equal(m.location[i-1].key, m.location[i].key) {
			return false
		}
	}
	return true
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
	for key := []byte(nil); s.Member(&key); {
		switch string(key) {
		case "name":
			m.aspect = text(s)
		case "comment":
			m.comment = text(s)
		case "threshold_kept":
			if m.kept = text(s); len(m.kept) > maxWord {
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
			s.Value()
		}
	}
}

func (m *message) parseState(s *jsonscan.Scanner) {
	if !s.Object() {
		if s.Value().Set() {
			m.stateErr = errState
		}
		return
	}
	known := true
	for key := []byte(nil); s.Member(&key); {
		switch v := s.Value(); {
		case string(key) == "value" && v.Kind == jsonscan.String:
			m.state = v.Text
		case string(key) == "severity" && v.Set():
			m.severity, known = parseSeverity(string(v.Text))
		}
	}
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
			s.Value()
		}
	}
	var ok bool
	v.null = reading.Kind == jsonscan.Null
	if v.number, ok = reading.Number(); !ok && !v.null {
		return errValue
	}
	if unit.Set() {
		if v.unit = unit.Text; unit.Kind != jsonscan.String || len(v.unit) > maxWord {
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
	for s.Element() {
		v.watched = true
		t := threshold{low: low}
		var hasLimit, hasSeverity bool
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
					s.Value()
				}
			}
		} else {
			s.Value()
		}
		if len(t.name) > 0 && len(t.name) <= maxWord && hasLimit && hasSeverity && len(m.thresholds)-v.from < maxThresholds {
			m.thresholds = append(m.thresholds, t)
		} else {
			v.thresholdErr = errThreshold
		}
	}
}
