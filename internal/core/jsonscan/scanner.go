// Package jsonscan reads and writes JSON without allocating, for the formats
// whose decoding is a hot path.
//
// It departs from RFC 8259 in two ways, so that one bad value does not cost a
// whole message: it reads the NaN and infinities that Python and C++ write, and
// it replaces bytes that are not UTF-8.
package jsonscan

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// Kind is the type of a value.
type Kind uint8

// The kinds. Absent is the zero value, for a key that was not there.
const (
	Absent Kind = iota
	Null
	Bool
	Number
	NotFinite
	String
	Nested
)

// Value is a scalar: a string's content, or anything else as it was written.
// Text is valid until the Scanner is reset.
type Value struct {
	Kind Kind
	Text []byte
}

// Set reports whether the value is there and not null.
func (v Value) Set() bool { return v.Kind > Null }

// Number returns the value if it is a number that a float64 can hold.
func (v Value) Number() (translate.Number, bool) {
	if v.Kind != Number {
		return translate.Number{}, false
	}
	return number.Parse(v.Text)
}

// ErrDepth is the error for input that is nested too deeply.
var ErrDepth = fmt.Errorf("more than %d levels of nesting", limit.Depth)

// Scanner walks one JSON document. After an error every loop ends and every
// value is Absent, so callers check once, with End.
type Scanner struct {
	data    []byte
	pos     int
	depth   int
	first   bool // nothing has been read in the innermost object or array
	err     error
	decoded []byte // strings that had escapes
	// Mended is set if a string was not valid UTF-8.
	Mended bool
}

// Reset starts on a new document.
func (s *Scanner) Reset(data []byte) { *s = Scanner{data: data, decoded: s.decoded[:0]} }

// Offset returns how many bytes have been read.
func (s *Scanner) Offset() int { return s.pos }

// End returns the first error, or one for anything after the document. Input
// that stops early gives io.ErrUnexpectedEOF.
func (s *Scanner) End() error {
	s.peek()
	if s.err == nil && s.pos < len(s.data) {
		s.fail()
	}
	return s.err
}

func (s *Scanner) fail() {
	switch {
	case s.err != nil:
	case s.pos >= len(s.data):
		s.err = io.ErrUnexpectedEOF
	default:
		s.err = fmt.Errorf("unexpected %q at byte %d", s.data[s.pos:s.pos+1], s.pos+1)
	}
	s.data = s.data[:min(s.pos, len(s.data))]
}

var blank = [256]bool{' ': true, '\t': true, '\n': true, '\r': true}

// peek skips white space and returns the next byte, or 0.
func (s *Scanner) peek() byte {
	d, i := s.data, s.pos
	for ; uint(i) < uint(len(d)); i++ {
		if c := d[i]; !blank[c] {
			s.pos = i
			return c
		}
	}
	s.pos = i
	return 0
}

// Object enters the next value if it is an object, and otherwise leaves it unread.
func (s *Scanner) Object() bool { return s.enter('{') }

// Array enters the next value if it is an array, and otherwise leaves it unread.
func (s *Scanner) Array() bool { return s.enter('[') }

func (s *Scanner) enter(open byte) bool {
	if s.peek() != open {
		return false
	}
	s.depth++
	if s.depth > limit.Depth {
		s.err = errors.Join(s.err, ErrDepth)
		s.fail()
		return false
	}
	s.pos++
	s.first = true
	return true
}

// Element moves to an array's next element, or leaves the array and returns false.
func (s *Scanner) Element() bool { return s.next(']') }

// Member moves to an object's next value and sets key, or leaves the object and
// returns false.
func (s *Scanner) Member(key *[]byte) bool {
	if s.peek() == ',' && !s.first { // the commonest case, without a call
		s.pos++
	} else if !s.next('}') {
		return false
	}
	if s.peek() == '"' {
		*key = s.text()
		if s.peek() == ':' {
			s.pos++
			return true
		}
	}
	s.fail()
	return false
}

func (s *Scanner) next(closing byte) bool {
	c, first := s.peek(), s.first
	s.first = false
	switch {
	case c == closing:
		s.pos++
		s.depth--
		return false
	case first:
		return true
	case c == ',':
		s.pos++
		return true
	}
	s.fail()
	return false
}

var literals = []Value{
	{Null, []byte("null")}, {Bool, []byte("true")}, {Bool, []byte("false")},
	{NotFinite, []byte("NaN")}, {NotFinite, []byte("Infinity")}, {NotFinite, []byte("-Infinity")},
	{NotFinite, []byte("nan")}, {NotFinite, []byte("-nan")}, {NotFinite, []byte("inf")}, {NotFinite, []byte("-inf")},
}

// Value reads the next value. It skips an object or an array.
func (s *Scanner) Value() Value {
	c := s.peek()
	start := s.pos
	switch {
	case c == '"':
		return Value{String, s.text()}
	case (c == '-' || c-'0' <= 9) && s.number():
		return Value{Number, s.data[start:s.pos]}
	case s.Object():
		for key := []byte(nil); s.Member(&key); {
			s.Value()
		}
		return Value{Kind: Nested}
	case s.Array():
		for s.Element() {
			s.Value()
		}
		return Value{Kind: Nested}
	}
	rest := s.data[s.pos:]
	for _, l := range literals {
		if bytes.HasPrefix(rest, l.Text) {
			s.pos += len(l.Text)
			return l
		}
	}
	if len(rest) < 32 && !bytes.ContainsAny(rest, ",]}") {
		s.pos = len(s.data) // most likely cut short
	}
	s.fail()
	return Value{}
}

// Raw is Value, but returns the value as it is written.
func (s *Scanner) Raw() []byte {
	s.peek()
	start := s.pos
	s.Value()
	return s.data[start:max(start, s.pos)]
}

// number moves past a number, if one is next.
func (s *Scanner) number() bool {
	d, i := s.data, s.pos
	digits := func() bool {
		from := i
		for i < len(d) && d[i]-'0' <= 9 {
			i++
		}
		return i > from
	}
	accept := func(a, b byte) bool {
		ok := i < len(d) && (d[i] == a || d[i] == b)
		if ok {
			i++
		}
		return ok
	}
	accept('-', '-')
	if !accept('0', '0') && !digits() {
		return false
	}
	if accept('.', '.') && !digits() {
		return false
	}
	if accept('e', 'E') {
		accept('+', '-')
		if !digits() {
			return false
		}
	}
	s.pos = i
	return true
}
