package statshero

import (
	"bytes"
	"errors"
	"math"
	"unicode"
	"unicode/utf8"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

type wireType uint8

const (
	meter wireType = iota
	meterReader
	gauge
	sample
	wireTypes
)

var wireNames = [wireTypes]string{"m", "mr", "g", "h"}

const maxKey = 1024

var (
	errShape      = errors.New("the line is not KEY:VALUE|TYPE")
	errValue      = errors.New("the value is not a number from -1e100 to 1e100")
	errType       = errors.New("the type is not m, mr, g or h")
	errStatsDType = errors.New("the type is not c, ms, g or h, as it must be in a datagram with no header")
	errRate       = errors.New("what follows the type is not a sample rate from 10^-15 to 1, such as @0.1")
	errNegative   = errors.New("a meter cannot be negative")
	errKey        = errors.New("the key is empty, is not UTF-8 or holds a control character")
	errLongKey    = errors.New("the key is longer than 1024 bytes")
)

// line is one measurement. Its key points into the input.
type line struct {
	key   []byte
	value translate.Number
	// weight is 1/rate, or 0 if there is no rate.
	weight   float64
	typ      wireType
	relative bool
}

// parse reads one line, without its line feed. statsd selects the types of a
// datagram with no header.
func (l *line) parse(text []byte, statsd bool) error {
	key, rest, ok := bytes.Cut(text, []byte{':'})
	value, rest, ok2 := bytes.Cut(rest, []byte{'|'})
	if !ok || !ok2 {
		return errShape
	}
	*l = line{key: key}
	// The bound keeps sums finite, however the values are scaled and weighted.
	if l.value, ok = number.Parse(value); !ok || math.Abs(l.value.Float64()) > 1e100 {
		return errValue
	}
	typ, rate, rated := bytes.Cut(rest, []byte{'|'})
	switch name := string(typ); {
	case name == "h", name == "ms" && statsd:
		l.typ = sample
	case name == "g":
		l.typ, l.relative = gauge, statsd && (value[0] == '+' || value[0] == '-')
	case name == "m" && !statsd, name == "c" && statsd:
		l.typ = meter
	case name == "mr" && !statsd:
		l.typ = meterReader
	case statsd:
		return errStatsDType
	default:
		return errType
	}
	if l.typ <= meterReader && number.Negative(l.value) {
		return errNegative
	}
	if rated {
		return l.parseRate(rate)
	}
	return nil
}

func (l *line) parseRate(text []byte) error {
	text, marked := bytes.CutPrefix(text, []byte{'@'})
	n, ok := number.Parse(text)
	rate := n.Float64()
	if !marked || !ok || rate < 1e-15 || rate > 1 {
		return errRate
	}
	// 1/0.00001 is 99999.99999999999 in binary, and the sender means 100000.
	l.weight = 1 / rate
	if whole := math.Round(l.weight); math.Abs(l.weight-whole) <= whole*1e-15 {
		l.weight = whole
	}
	return nil
}

// checkKey is for keys not seen before, which keeps it off the hot path.
func checkKey(key []byte) error {
	switch {
	case len(key) > maxKey:
		return errLongKey
	case len(key) == 0, !utf8.Valid(key), bytes.ContainsFunc(key, unicode.IsControl):
		return errKey
	}
	return nil
}
