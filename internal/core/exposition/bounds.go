package exposition

import (
	"math"
	"sync"

	"github.com/legacybridge/legacybridge/internal/core/number"
)

// anyBounds are twice the one before from 1/256 to 65,536, and wider beyond.
var anyBounds = append(powersOfTwo([]float64{0, 0x1p-20, 0x1p-17, 0x1p-14, 0x1p-12, 0x1p-10}, -8, 16), 0x1p18, 0x1p20, 0x1p23, 0x1p26, 0x1p29, 0x1p32)

// timeBounds reach from about 15 µs to an hour, in each unit of time.
var timeBounds = sync.OnceValue(func() map[number.TimeUnit][]float64 {
	all := map[number.TimeUnit][]float64{}
	for _, name := range []string{"ns", "us", "ms", "s", "min", "h", "d"} {
		unit, _ := number.ParseTimeUnit(name)
		millisecond := int(math.Round(math.Log2(1e-3 / (float64(unit.Factor) * math.Pow10(unit.Exp)))))
		all[unit] = powersOfTwo([]float64{0}, millisecond-6, millisecond+22)
	}
	return all
})

func powersOfTwo(dst []float64, first, last int) []float64 {
	for e := first; e <= last; e++ {
		dst = append(dst, math.Ldexp(1, e))
	}
	return dst
}

// boundsFor returns the bounds that an exponential histogram is written with. Bounds
// that followed the data would change between scrapes and differ between series,
// which rate() and sum by (le) cannot take. At a power of two the count is exact.
func boundsFor(unit string) []float64 {
	if u, ok := number.ParseTimeUnit(unit); ok {
		return timeBounds()[u]
	}
	return anyBounds
}
