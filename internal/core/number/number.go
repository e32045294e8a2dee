// Package number reads, writes and scales numbers without losing digits.
package number

import (
	"bytes"
	"math"
	"strconv"

	"github.com/legacybridge/legacybridge/translate"
)

// Parse reads a decimal number with an optional sign, fraction and exponent.
// An integer that fits in an int64 stays one. Hexadecimal, underscores, "NaN",
// "Inf" and magnitudes past float64 are refused.
func Parse(b []byte) (translate.Number, bool) {
	digits := b
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		digits = b[1:]
	}
	var v int64
	point, plain := -1, true
	for i, c := range digits {
		switch {
		case c-'0' <= 9:
			v = v*10 + int64(c-'0')
		case c == '.' && point < 0:
			point = i
		case c == 'e' || c == 'E' || c == '-' || c == '+':
			plain = false
		default:
			return translate.Number{}, false
		}
	}
	switch {
	case !plain || len(digits) == 0:
	case point < 0 && len(digits) <= 18: // too short to overflow
		if b[0] == '-' {
			v = -v
		}
		return translate.Int(v), true
	case point > 0 && len(digits) <= 16: // both operands are exact, so it rounds only once
		f := float64(v) / math.Pow10(len(digits)-1-point)
		if b[0] == '-' {
			f = -f
		}
		return translate.Float(f), true
	}
	return parseLong(b)
}

func parseLong(b []byte) (translate.Number, bool) {
	if !bytes.ContainsAny(b, ".eE") { // a failed ParseInt allocates
		if v, err := strconv.ParseInt(string(b), 10, 64); err == nil {
			return translate.Int(v), true
		}
	}
	f, err := strconv.ParseFloat(string(b), 64)
	if math.Abs(f) >= 1<<53 && err == nil {
		// "9007199254740993.0" is an integer that a float64 would round.
		whole, fraction, _ := bytes.Cut(b, []byte{'.'})
		if v, err := strconv.ParseInt(string(whole), 10, 64); err == nil && len(bytes.Trim(fraction, "0")) == 0 {
			return translate.Int(v), true
		}
	}
	return translate.Float(f), err == nil
}

// Append writes n as JavaScript would, which for a finite n is also JSON.
func Append(dst []byte, n translate.Number) []byte {
	if !n.IsFloat() {
		return strconv.AppendInt(dst, n.Int64(), 10)
	}
	f := n.Float64()
	switch abs := math.Abs(f); {
	case math.IsInf(f, 1):
		return append(dst, "Infinity"...)
	case math.IsInf(f, -1):
		return append(dst, "-Infinity"...)
	case abs == 0:
		return append(dst, '0')
	case abs < 1e-6 || abs >= 1e21:
		dst = strconv.AppendFloat(dst, f, 'e', -1, 64)
		if end := len(dst); dst[end-3] == '-' && dst[end-2] == '0' { // e-07 is e-7
			dst = append(dst[:end-2], dst[end-1])
		}
		return dst
	default:
		return strconv.AppendFloat(dst, f, 'f', -1, 64)
	}
}

// Finite reports whether n is neither NaN nor infinite.
func Finite(n translate.Number) bool {
	f := n.Float64()
	return !math.IsNaN(f) && !math.IsInf(f, 0)
}

// Negative reports whether n is below zero.
func Negative(n translate.Number) bool { return n.Float64() < 0 }

// FromUint returns v as an integer, or as a float past 2^63-1.
func FromUint(v uint64) translate.Number {
	if v > math.MaxInt64 {
		return translate.Float(float64(v))
	}
	return translate.Int(int64(v))
}

// Count returns n as a count, and whether it is a whole number that fits.
func Count(n translate.Number) (uint64, bool) {
	if !n.IsFloat() {
		return uint64(n.Int64()), n.Int64() >= 0
	}
	f := n.Float64()
	return uint64(f), f >= 0 && f < 1<<64 && f == math.Trunc(f)
}

// Whole returns the whole float f as an integer if it fits in one.
func Whole(f float64) translate.Number {
	if math.Abs(f) < 1<<63 {
		return translate.Int(int64(f))
	}
	return translate.Float(f)
}

// Sub returns a-b.
func Sub(a, b translate.Number) translate.Number {
	if b.IsFloat() || b.Int64() == math.MinInt64 {
		return translate.Float(a.Float64() - b.Float64())
	}
	return a.Add(translate.Int(-b.Int64()))
}

// Mul returns n times a positive factor, exactly if an int64 can hold it.
func Mul(n translate.Number, factor int64) translate.Number {
	if v := n.Int64(); !n.IsFloat() && v <= math.MaxInt64/factor && v >= math.MinInt64/factor {
		return translate.Int(v * factor)
	}
	return translate.Float(n.Float64() * float64(factor))
}

// AppendShifted writes the finite n times 10^exp by moving its decimal point,
// so that 0.007 s is 7 ms and not 7.000000000000001.
func AppendShifted(dst []byte, n translate.Number, exp int) []byte {
	if exp == 0 || n.Float64() == 0 {
		return Append(dst, n)
	}
	var buf [32]byte
	var digits []byte
	if n.IsFloat() {
		digits = strconv.AppendFloat(buf[:0], n.Float64(), 'f', -1, 64)
	} else {
		digits = strconv.AppendInt(buf[:0], n.Int64(), 10)
	}
	if digits[0] == '-' {
		dst = append(dst, '-')
		digits = digits[1:]
	}
	point := len(digits)
	if i := bytes.IndexByte(digits, '.'); i >= 0 {
		point = i
		digits = append(digits[:i], digits[i+1:]...)
	}
	significant := bytes.TrimLeft(digits, "0")
	point += exp - (len(digits) - len(significant))
	digits = bytes.TrimRight(significant, "0")
	switch {
	case point <= 0:
		return append(appendZeros(append(dst, "0."...), -point), digits...)
	case point >= len(digits):
		return appendZeros(append(dst, digits...), point-len(digits))
	default:
		return append(append(append(dst, digits[:point]...), '.'), digits[point:]...)
	}
}

func appendZeros(dst []byte, n int) []byte {
	for range n {
		dst = append(dst, '0')
	}
	return dst
}

// Shift returns n times 10^exp, as [AppendShifted] writes it.
func Shift(n translate.Number, exp int) translate.Number {
	if exp == 0 || !Finite(n) {
		return n
	}
	if shifted, ok := shiftShort(n.Float64(), exp); ok {
		return shifted
	}
	var buf [48]byte
	shifted, _ := Parse(AppendShifted(buf[:0], n, exp)) // an overflow is infinite
	return shifted
}

// ShiftToRound is Shift for a number that will be rounded. It is several times faster for
// a float with many digits, whose last may then differ.
func ShiftToRound(n translate.Number, exp int) translate.Number {
	if !n.IsFloat() {
		return Shift(n, exp)
	}
	if shifted, ok := shiftShort(n.Float64(), exp); ok {
		return shifted
	}
	if exp < 0 {
		return translate.Float(n.Float64() / math.Pow10(-exp))
	}
	return translate.Float(n.Float64() * math.Pow10(exp))
}

// shiftShort shifts a number of 15 digits or fewer, such as a bucket's bound, with no text.
// Both operands of each division are exact, so it rounds only once.
func shiftShort(v float64, exp int) (_ translate.Number, ok bool) {
	const decimals = 9
	digits := math.Round(v * 1e9)
	if !(math.Abs(digits) < 1e15) || digits/1e9 != v || exp < -decimals || exp > decimals {
		return translate.Number{}, false
	}
	v = digits / math.Pow10(decimals-exp)
	if v == math.Trunc(v) {
		return Whole(v), true
	}
	return translate.Float(v), true
}

// Accumulator hands out the whole part of a stream of amounts, and carries the
// fraction forward.
type Accumulator float64

// Add adds a non-negative amount and returns the whole units now complete.
func (a *Accumulator) Add(amount float64) float64 {
	// Ten times 0.1 falls short of 1 by rounding error alone.
	const slack = 1e-9
	total := float64(*a) + amount
	whole := math.Floor(total + slack)
	*a = Accumulator(total - whole)
	return whole
}
