package number

import (
	"bytes"
	"math"
)

// TimeUnit is a unit of Factor times 10^Exp seconds.
type TimeUnit struct {
	Factor int64
	Exp    int
}

// The powers of ten of the units that the formats write durations in.
const (
	Seconds      = 0
	Milliseconds = -3
	Microseconds = -6
)

// ParseTimeUnit reports whether unit measures time, in UCUM or spelled out.
func ParseTimeUnit(unit string) (TimeUnit, bool) {
	switch unit {
	case "ns", "nanoseconds":
		return TimeUnit{1, -9}, true
	case "us", "µs", "μs", "microseconds":
		return TimeUnit{1, Microseconds}, true
	case "ms", "milliseconds":
		return TimeUnit{1, Milliseconds}, true
	case "s", "seconds":
		return TimeUnit{1, Seconds}, true
	case "min", "minutes":
		return TimeUnit{60, 0}, true
	case "h", "hours":
		return TimeUnit{3600, 0}, true
	case "d", "days":
		return TimeUnit{86400, 0}, true
	}
	return TimeUnit{}, false
}

// Nanoseconds reads a positive time or duration in units of 10^exp seconds. It
// keeps all nine decimals of a Unix time, which a float64 cannot.
func Nanoseconds(text []byte, exp int) (int64, bool) {
	scale := int64(math.Pow10(9 + exp))
	n, ok := Parse(text)
	if f := n.Float64(); !ok || f <= 0 || (f+1)*float64(scale) >= math.MaxInt64 {
		return 0, false
	}
	if !n.IsFloat() {
		return n.Int64() * scale, true
	}
	whole, fraction, found := bytes.Cut(text, []byte{'.'})
	if !found || bytes.ContainsAny(fraction, "eE") {
		nanos := int64(n.Float64() * float64(scale))
		return nanos, nanos > 0
	}
	n, _ = Parse(whole)
	nanos := n.Int64() * scale
	for _, digit := range fraction {
		scale /= 10
		nanos += int64(digit-'0') * scale
	}
	return nanos, nanos > 0
}
