package encode

import (
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// weights lists, rising, the numbers 2^a * 5^b up to 10^12, whose rate can be written
// exactly as a decimal, if a server also gets them back from it.
var weights = sync.OnceValue(func() []uint64 {
	var all []uint64
	for five := uint64(1); five <= 1e12; five *= 5 {
		for w := five; w <= 1e12; w *= 2 {
			if survives(w) {
				all = append(all, w)
			}
		}
	}
	slices.Sort(all)
	return all
})

// survives reports whether a server that divides by a weight's rate gets the weight. In binary,
// 1/0.00001 is just below 100,000, which statsd_exporter would count as 99,999.
func survives(weight uint64) bool { return 1/(1/float64(weight)) == float64(weight) }

// weightAtLeast returns the least weight that is n or more, or else the greatest.
func weightAtLeast(n uint64) uint64 {
	i, _ := slices.BinarySearch(weights(), n)
	return weights()[min(i, len(weights())-1)]
}

// sampleLine is a line that stands for weight samples, written times times.
type sampleLine struct {
	value         float64
	weight, times uint64
}

// number returns the line's value, which counts units of 10^-decimals.
func (l sampleLine) number(decimals int) translate.Number {
	return number.Shift(translate.Float(l.value), -decimals)
}

func appendRate(dst []byte, weight uint64) []byte {
	if weight == 1 {
		return dst
	}
	return strconv.AppendFloat(append(dst, "|@"...), 1/float64(weight), 'f', -1, 64)
}

func appendRepeated(lines []sampleLine, runs []run) []sampleLine {
	for _, r := range runs {
		lines = append(lines, sampleLine{r.value, 1, r.count})
	}
	return lines
}

// appendWeighted appends, for each run, the few lines whose weights add up to its count.
func appendWeighted(lines []sampleLine, runs ...run) []sampleLine {
	for _, r := range runs {
		for r.count > 0 {
			i, exact := slices.BinarySearch(weights(), r.count)
			if !exact {
				i--
			}
			w := weights()[i]
			lines = append(lines, sampleLine{r.value, w, r.count / w})
			r.count %= w
		}
	}
	return lines
}

// appendThinned appends up to most lines for more samples than that.
// Each line is the mean of an equal share of the sorted samples, so a server
// that ignores rates still sees their distribution. The extremes keep lines of
// their own, and the count and sum are unchanged.
func appendThinned(lines []sampleLine, runs []run, count, most uint64) []sampleLine {
	const spare = 100 // for the extremes and the two uneven shares
	stride := weightAtLeast(count/(most-spare) + 1)

	first, last := &runs[0], &runs[len(runs)-1]
	lines = append(lines, sampleLine{first.value, 1, 1}, sampleLine{last.value, 1, 1})
	first.count--
	last.count--

	var (
		filled      uint64  // samples in the share being made
		sum, excess float64 // their sum; what rounding the means down has left over
		adjustable  = -1    // a line below the maximum, to take the excess
	)
	for _, r := range runs {
		if filled > 0 {
			n := min(r.count, stride-filled)
			filled += n
			sum += r.value * float64(n)
			r.count -= n
			if filled < stride {
				continue
			}
			mean := min(math.Floor((sum+excess)/float64(stride)), last.value)
			excess += sum - mean*float64(stride)
			if mean < last.value {
				adjustable = len(lines)
			}
			lines = append(lines, sampleLine{mean, stride, 1})
		}
		if r.count >= stride {
			lines = append(lines, sampleLine{r.value, stride, r.count / stride})
		}
		filled = r.count % stride
		sum = r.value * float64(filled)
	}
	var uneven []run
	if excess > 0 && adjustable >= 0 {
		uneven = appendEven(uneven, lines[adjustable].value, excess, stride)
		lines = slices.Delete(lines, adjustable, adjustable+1)
	}
	if filled > 0 {
		uneven = appendEven(uneven, first.value, sum-first.value*float64(filled), filled)
	}
	return appendWeighted(lines, uneven...)
}
