package histogram

import (
	"math"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/translate"
)

// windowBuckets bounds a Window's memory. It is enough for values that span a factor of 10^19.
const windowBuckets = 2048

// Window makes summaries: a count and a sum of all samples, and quantiles of the recent ones.
// A quantile is within 1.1% of a true one. Past windowBuckets, only the lowest are less exact.
//
// Time is cut into ages, and the oldest age is dropped as each new one begins.
type Window struct {
	count uint64
	sum   float64

	age, ageEnds int64 // nanoseconds
	current      int
	// keys are the buckets that hold samples, in order. counts has a row for each, with a
	// column for each age and a last one for samples that Take has not yet given an age.
	keys   []int32
	counts []uint64
	// extremes are those of each column.
	extremes []extremes
}

type extremes struct{ least, most float64 }

var noExtremes = extremes{math.Inf(1), math.Inf(-1)}

func (e extremes) with(f extremes) extremes {
	return extremes{min(e.least, f.least), max(e.most, f.most)}
}

// NewWindow returns a Window of some ages that last maxAge in all. The first begins at now.
func NewWindow(maxAge time.Duration, ages int, now int64) *Window {
	age := max(int64(maxAge)/int64(ages), 1)
	return &Window{age: age, ageEnds: now + age, extremes: slices.Repeat([]extremes{noExtremes}, ages+1)}
}

// keyOffset makes the key of every positive value positive.
const keyOffset = 1 << 20

func windowKey(v float64) int32 {
	switch {
	case v > smallestNormal:
		return keyOffset + fineIndex(v)
	case v < -smallestNormal:
		return -keyOffset - fineIndex(-v)
	}
	return 0
}

// middle returns the value that is relatively nearest to all of a bucket's.
func middle(key int32) float64 {
	if key == 0 {
		return 0
	}
	return math.Copysign(lowerBound(2*(max(key, -key)-keyOffset)+1, fineScale+1), float64(key))
}

func (w *Window) row(i int) []uint64 { return w.counts[i*len(w.extremes):][:len(w.extremes)] }

// Count returns the number of samples so far.
func (w *Window) Count() uint64 { return w.count }

// RecordAll adds each of some finite values n times.
func (w *Window) RecordAll(values []float64, n uint64) {
	if n == 0 {
		return
	}
	last := len(w.extremes) - 1
	for _, v := range values {
		w.count += n
		w.sum += v * float64(n)
		w.extremes[last] = w.extremes[last].with(extremes{v, v})
		key := windowKey(v)
		i, found := slices.BinarySearch(w.keys, key)
		if !found {
			w.keys = slices.Insert(w.keys, i, key)
			w.counts = append(w.counts, make([]uint64, last+1)...)
			copy(w.counts[(i+1)*(last+1):], w.counts[i*(last+1):])
			clear(w.row(i))
		}
		w.row(i)[last] += n
		if len(w.keys) > windowBuckets {
			w.mergeLowest()
		}
	}
}

func (w *Window) mergeLowest() {
	for column, n := range w.row(0) {
		w.row(1)[column] += n
	}
	w.keys = slices.Delete(w.keys, 0, 1)
	w.counts = slices.Delete(w.counts, 0, len(w.extremes))
}

// Ages reports whether Take at now may give other quantiles even with no new sample.
func (w *Window) Ages(now int64) bool { return len(w.keys) > 0 && now >= w.ageEnds }

// Take returns the summary at now, which becomes the time of the samples since the
// last Take. With no sample in the window, each quantile is NaN.
func (w *Window) Take(now int64, quantiles []float64) *translate.Distribution {
	w.dropOldAges(now)
	last := len(w.extremes) - 1
	w.extremes[w.current] = w.extremes[w.current].with(w.extremes[last])
	w.extremes[last] = noExtremes
	all := noExtremes
	for _, e := range w.extremes {
		all = all.with(e)
	}

	// upTo[i] is the number of samples in the first i+1 buckets that are kept.
	var few [256]uint64
	upTo, total := few[:0], uint64(0)
	for i, key := range w.keys {
		row, before := w.row(i), total
		row[w.current] += row[last]
		row[last] = 0
		for _, n := range row {
			total += n
		}
		if total > before {
			w.keys[len(upTo)] = key
			copy(w.row(len(upTo)), row)
			upTo = append(upTo, total)
		}
	}
	w.keys, w.counts = w.keys[:len(upTo)], w.counts[:len(upTo)*len(w.extremes)]

	d := &translate.Distribution{Count: w.count, Sum: w.sum, HasSum: true, Quantiles: make([]translate.Quantile, len(quantiles))}
	for i, q := range quantiles {
		d.Quantiles[i] = translate.Quantile{Quantile: q, Value: math.NaN()}
		switch {
		case total == 0:
		case q == 0:
			d.Quantiles[i].Value = all.least
		case q == 1:
			d.Quantiles[i].Value = all.most
		default:
			rank := min(uint64(math.Ceil(q*float64(total))), total)
			bucket, _ := slices.BinarySearch(upTo, rank)
			d.Quantiles[i].Value = min(max(middle(w.keys[bucket]), all.least), all.most)
		}
	}
	return d
}

func (w *Window) dropOldAges(now int64) {
	if now < w.ageEnds {
		return
	}
	ages, passed := len(w.extremes)-1, (now-w.ageEnds)/w.age+1
	w.ageEnds += passed * w.age
	for range min(passed, int64(ages)) {
		w.current = (w.current + 1) % ages
		w.extremes[w.current] = noExtremes
		for i := range w.keys {
			w.row(i)[w.current] = 0
		}
	}
}
