package mapping

import (
	"math"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// Scale divides values by divisor, if that is set, and multiplies them by factor.
// 9/1000 is 0.009, but 9*0.001 is above it, and so in the next bucket. A nil *Scale is 1.
type Scale struct{ factor, divisor float64 }

// NewScale returns the Scale for a factor, where 0 is 1.
func NewScale(factor float64) *Scale {
	if factor == 0 || factor == 1 {
		return nil
	}
	if d := math.Round(1 / factor); 1/d == factor {
		return &Scale{factor: 1, divisor: d}
	}
	return &Scale{factor: factor}
}

func (s *Scale) fractional() bool {
	return s != nil && (s.divisor != 0 || s.factor != math.Trunc(s.factor) || s.factor <= 0)
}

// Apply returns n scaled. An integer stays one under a whole factor.
func (s *Scale) Apply(n translate.Number) translate.Number {
	switch {
	case s == nil:
		return n
	case s.divisor != 0:
		return translate.Float(n.Float64() / s.divisor * s.factor)
	case s.fractional():
		return translate.Float(n.Float64() * s.factor)
	default:
		return number.Mul(n, int64(s.factor))
	}
}
