package wire

import (
	"bytes"
	"cmp"
	"math"
	"unicode"
	"unicode/utf8"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// Error is why a line or a frame is refused.
type Error struct {
	Reason translate.Reason
	Cause  string
}

func malformed(cause string) *Error { return &Error{translate.Malformed, cause} }

// The reasons for which a line is refused.
var (
	ErrShape        = malformed("the line is not KEY:VALUE|TYPE")
	errNoType       = malformed("the line is not KEY:VALUE|TYPE")
	ErrValue        = malformed("the value is not a number from -1e100 to 1e100")
	ErrColon        = malformed("the value has a colon, which only ms, h and d may have; a key cannot hold one")
	errType         = malformed("the type is not m, mr, g or h")
	errStatsDType   = malformed("the type is not c, g, ms, h, d or s, as it must be outside a frame")
	errRate         = malformed("what follows the type is not a sample rate from 10^-15 to 1, such as @0.1")
	ErrNegative     = malformed("a meter cannot be negative")
	ErrKey          = malformed("the key is empty, is not UTF-8 or holds a control character")
	ErrLongKey      = malformed("the key is longer than 1024 bytes")
	errTag          = malformed("a tag is not UTF-8 or holds a control character")
	errJoined       = malformed("the line seems to be several run together: each must end with a line feed")
	ErrCount        = malformed("the sample rate would take the histogram's count past 2^63")
	errEvent        = &Error{translate.Unsupported, "the line is a DogStatsD event, which is not a metric"}
	errServiceCheck = &Error{translate.Unsupported, "the line is a DogStatsD service check, which is not a metric"}
)

// exporterReasons has statsd_exporter's reasons for the errors that it does not call malformed_line.
var exporterReasons = map[*Error]string{
	errNoType: "not_enough_parts_after_colon", ErrValue: "malformed_value", ErrColon: "invalid_extended_aggregate_type",
	errStatsDType: "illegal_event", errRate: "invalid_sample_factor", errJoined: "malformed_component",
}

// ExporterReason returns what statsd_exporter calls the error, or "" if the line is good and its series cannot take it.
func (e *Error) ExporterReason() string {
	if e.Reason == translate.MaxSeries || e.Reason == translate.OutOfOrder {
		return ""
	}
	return cmp.Or(exporterReasons[e], "malformed_line")
}

// A line is HEAD:VALUES|TAIL. Head and tail are its shape: what is the same each
// time that a client makes one call. A shape is parsed once, and then cached.

// Split finds the parts of any line.
func Split(text []byte, framed, keyTags bool) (head, values, tail []byte, _ *Error) {
	switch {
	case framed:
	case bytes.HasPrefix(text, []byte("_e{")):
		return nil, nil, nil, errEvent
	case bytes.HasPrefix(text, []byte("_sc|")):
		return nil, nil, nil, errServiceCheck
	}
	colon := bytes.IndexByte(text, ':')
	pipe := colon + 1 + bytes.IndexByte(text[colon+1:], '|')
	if colon < 0 {
		return nil, nil, nil, ErrShape
	}
	if pipe == colon {
		return nil, nil, nil, errNoType
	}
	tail = text[pipe+1:]
	if !framed {
		// Ruby puts "::" in keys. A set's value may begin with it.
		for text[colon+1] == ':' && text[colon+2] != ':' {
			next := bytes.IndexByte(text[colon+2:pipe], ':')
			if next < 0 {
				return nil, nil, nil, ErrShape
			}
			colon += 2 + next
		}
		if keyTags && bytes.IndexByte(text[:colon], '=') >= 0 {
			colon = endOfTags(text[:pipe], colon, tail)
		}
	}
	return text[:colon], text[colon+1 : pipe], tail, nil
}

// endOfTags returns the colon that ends a key with tags, given the line up to its type, and its first colon.
// A tag may hold colons, as in "hits,url=http://a:1|c". So only the numbers at the end are values.
func endOfTags(text []byte, first int, tail []byte) int {
	if opening, closing := bytes.IndexByte(text[:first], '['), bytes.LastIndexByte(text, ']'); opening >= 0 && closing > opening {
		if colon := bytes.IndexByte(text[closing:], ':'); colon >= 0 {
			return closing + colon
		}
	}
	if end := bytes.IndexAny(tail, "|:\r"); end >= 0 {
		tail = tail[:end]
	}
	typ, colon := parseType(tail, false), bytes.LastIndexByte(text, ':')
	if typ == PlainS {
		return first
	}
	for typ&PackedTypes != 0 && colon > first {
		earlier := bytes.LastIndexByte(text[:colon], ':')
		if _, ok := number.Parse(text[earlier+1 : colon]); !ok {
			break
		}
		colon = earlier
	}
	return colon
}

// BeforeSample returns the error for a sample that another follows. Its type or its rate may have run into the next line's key.
func (e *Error) BeforeSample() *Error {
	if e == errStatsDType || e == errRate {
		return errJoined
	}
	return e
}

// CutSample splits the tail of "a:1|c:2|ms", the original StatsD's way to give one
// key several samples. In any field but a type or a rate, a colon is DogStatsD's.
func CutSample(tail []byte) (own, next []byte) {
	colon := bytes.IndexByte(tail, ':')
	if colon < 0 {
		return tail, nil
	}
	if pipe := bytes.LastIndexByte(tail[:colon], '|'); pipe >= 0 && tail[pipe+1] != '@' {
		return tail, nil
	}
	return tail[:colon], tail[colon+1:]
}

// BadTime stands for a |T field that has no valid time.
const BadTime = -1

// CutTime returns a tail without its |T field, built in scratch, and that field's
// time in nanoseconds, or 0 if there is no such field.
func CutTime(tail []byte, scratch *[]byte) (_ []byte, at int64) {
	before, after, found := bytes.Cut(tail, []byte("|T"))
	if !found {
		return tail, 0
	}
	text, _, _ := bytes.Cut(bytes.TrimSuffix(after, []byte{'\r'}), []byte{'|'})
	*scratch = append(append((*scratch)[:0], before...), after[len(text):]...)
	at, ok := number.Nanoseconds(text, number.Seconds)
	if !ok {
		return *scratch, BadTime
	}
	return *scratch, at
}

// ParseValue keeps sums finite, however the values are scaled and weighted.
func ParseValue(text []byte) (translate.Number, bool) {
	n, ok := number.Parse(text)
	return n, ok && math.Abs(n.Float64()) <= MaxValue
}

// Fields is a parsed tail. Its text points into the line.
type Fields struct {
	Type Type
	// Weight is 1/rate.
	Weight          float64
	Tags, Container []byte
}

// Parse reads the type and the fields of a line.
func (f *Fields) Parse(tail []byte, framed bool) *Error {
	name, rest, more := bytes.Cut(tail, []byte{'|'})
	*f = Fields{Type: parseType(name, framed), Weight: 1}
	switch {
	case f.Type == 0 && framed:
		return errType
	case f.Type == 0:
		return errStatsDType
	case framed && more:
		return f.parseRate(rest)
	}
	for more {
		var field []byte
		field, rest, more = bytes.Cut(rest, []byte{'|'})
		switch {
		case len(field) == 0:
		case field[0] == '@', field[0] == '.', field[0]-'0' <= 9: // a rate without its @ must not pass for an unknown field
			if err := f.parseRate(field); err != nil {
				return err
			}
		case field[0] == '#' && f.Tags != nil:
			f.Tags = append(append(f.Tags[:len(f.Tags):len(f.Tags)], ','), field[1:]...)
		case field[0] == '#':
			f.Tags = field[1:]
		case bytes.HasPrefix(field, []byte("c:")):
			f.Container = containerID(field[2:])
		case parseType(field, false) != 0:
			return errJoined
		}
	}
	if !Printable(f.Tags) || !Printable(f.Container) {
		return errTag
	}
	return nil
}

// containerID returns the id in "ci-ID" or "ID". "in-N" is a cgroup's inode, and no id.
// A client may send both, with a comma between.
func containerID(text []byte) []byte {
	for one := range bytes.SplitSeq(text, []byte{','}) {
		if !bytes.HasPrefix(one, []byte("in-")) {
			return bytes.TrimPrefix(one, []byte("ci-"))
		}
	}
	return nil
}

func (f *Fields) parseRate(text []byte) *Error {
	text, marked := bytes.CutPrefix(text, []byte{'@'})
	n, ok := number.Parse(text)
	rate := n.Float64()
	if !marked || !ok || rate < 1e-15 || rate > 1 {
		return errRate
	}
	// 1/0.00001 is 99999.99999999999 in binary, and the sender means 100000.
	f.Weight = 1 / rate
	if whole := math.Round(f.Weight); math.Abs(f.Weight-whole) <= whole*1e-15 {
		f.Weight = whole
	}
	return nil
}

// Printable reports whether text is UTF-8 with no control character.
func Printable(text []byte) bool {
	for len(text) >= 8 {
		// A high bit shows a byte below 0x20 or above 0x7e.
		if w := le.Uint64(text); (w|(w-0x20*ones)|(w+ones))&highs != 0 {
			break
		}
		text = text[8:]
	}
	for i, c := range text {
		if c-' ' >= 0x7f-' ' {
			return utf8.Valid(text[i:]) && !bytes.ContainsFunc(text[i:], unicode.IsControl)
		}
	}
	return true
}
