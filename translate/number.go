package translate

import (
	"cmp"
	"math"
	"strconv"
)

// Number is an int64 or a float64. The zero value is the integer 0.
type Number struct {
	bits    uint64
	isFloat bool
}

// Int returns v as a Number.
func Int(v int64) Number { return Number{bits: uint64(v)} }

// Float returns v as a Number.
func Float(v float64) Number { return Number{bits: math.Float64bits(v), isFloat: true} }

// IsFloat reports whether n is a float64.
func (n Number) IsFloat() bool { return n.isFloat }

// Int64 returns the integer n. It truncates a float.
func (n Number) Int64() int64 {
	if n.isFloat {
		return int64(math.Float64frombits(n.bits))
	}
	return int64(n.bits)
}

// Float64 returns the float64 nearest to n.
func (n Number) Float64() float64 {
	if n.isFloat {
		return math.Float64frombits(n.bits)
	}
	return float64(int64(n.bits))
}

// Add returns n+m. Integers stay exact, and become a float rather than wrap.
func (n Number) Add(m Number) Number {
	if !n.isFloat && !m.isFloat {
		sum := n.bits + m.bits
		if int64((n.bits^sum)&(m.bits^sum)) >= 0 {
			return Number{bits: sum}
		}
	}
	return Float(n.Float64() + m.Float64())
}

// Compare returns -1, 0 or 1 as n is less than, equal to or greater than m.
// It is exact when one is an integer past 2^53 and the other a float.
func (n Number) Compare(m Number) int {
	if !n.isFloat && !m.isFloat {
		return cmp.Compare(int64(n.bits), int64(m.bits))
	}
	if c := cmp.Compare(n.Float64(), m.Float64()); c != 0 || n.isFloat == m.isFloat {
		return c
	}
	switch {
	case n.Float64() < 1<<63:
		return cmp.Compare(n.Int64(), m.Int64())
	case n.isFloat:
		return 1
	default:
		return -1
	}
}

// String returns the shortest decimal form that reads back as n.
func (n Number) String() string {
	if n.isFloat {
		return strconv.FormatFloat(n.Float64(), 'g', -1, 64)
	}
	return strconv.FormatInt(int64(n.bits), 10)
}
