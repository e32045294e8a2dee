package encode

import (
	"math"
	"slices"
	"strconv"
	"sync"
)

// The most lines that one point is written as. estatsd has no rates, and so needs every sample.
const (
	maxRepeats        = 10_000
	maxEstatsdRepeats = 10_000_000
)

// weights lists, rising, the numbers 2^a * 5^b up to 10^12. These are the
// weights whose rate, 1/weight, can be written exactly as a decimal.
var weights = sync.OnceValue(func() []uint64 {
	var all []uint64
	for five := uint64(1); five <= 1e12; five *= 5 {
		for w := five; w <= 1e12; w *= 2 {
			all = append(all, w)
		}
	}
	slices.Sort(all)
	return all
})

// sampleLine is a line that stands for weight samples, written times times.
type sampleLine struct {
	value         float64
	weight, times uint64
}

func appendRate(dst []byte, weight uint64) []byte {
	if weight == 1 {
		return dst
	}
	return strconv.AppendFloat(append(dst, "|@"...), 1/float64(weight), 'f', -1, 64)
}

// appendWeighted appends the few lines whose weights add up to r's count.
func appendWeighted(lines []sampleLine, r run) []sampleLine {
	for r.count > 0 {
		i, exact := slices.BinarySearch(weights(), r.count)
		if !exact {
			i--
		}
		w := weights()[i]
		lines = append(lines, sampleLine{r.value, w, r.count / w})
		r.count %= w
	}
	return lines
}

// appendThinned appends up to most lines for more samples than that.
// Each line is the mean of an equal share of the sorted samples, so a server
// that ignores rates still sees their distribution. The extremes keep lines of
// their own, and the count and sum are unchanged.
func appendThinned(lines []sampleLine, runs []run, count, most uint64) []sampleLine {
	const spare = 100 // for the extremes and the two uneven shares
	i, _ := slices.BinarySearch(weights(), count/(most-spare)+1)
	stride := weights()[min(i, len(weights())-1)]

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
			filled, sum, r.count = filled+n, sum+r.value*float64(n), r.count-n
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
	for _, r := range uneven {
		lines = appendWeighted(lines, r)
	}
	return lines
}
