package histogram

import (
	"math"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/translate"
)

// Window makes summaries: a count and a sum of all samples, and quantiles of the recent ones.
// A quantile is within 1.1% of a true one. Past tallyBuckets, only the lowest are less exact.
//
// Time is cut into ages, and the oldest age is dropped as each new one begins.
type Window struct {
	count uint64
	sum   float64

	age, ageEnds int64 // nanoseconds
	// ages has the newest first. undated has the samples that have not yet been given one.
	ages    []tally
	undated tally
}

// NewWindow returns a Window of some ages that last maxAge in all. The first begins at now.
func NewWindow(maxAge time.Duration, ages int, now int64) Window {
	age := max(int64(maxAge)/int64(ages), 1)
	return Window{age: age, ageEnds: now + age, ages: make([]tally, ages)}
}

// Count returns the number of samples so far.
func (w *Window) Count() uint64 { return w.count }

// RecordAll adds each of some finite values n times.
func (w *Window) RecordAll(values []float64, n uint64) {
	if n == 0 || len(values) == 0 {
		return
	}
	for _, v := range values {
		w.count += n
		w.sum += v * float64(n)
	}
	b := takeBoard()
	defer b.giveBack()
	b.add(&w.undated)
	b.addSamples(values, n)
	b.moveTo(&w.undated)
}

// Date gives the samples that have none the time now, which must not be earlier than the last.
func (w *Window) Date(now int64) {
	w.dropOldAges(now)
	if w.undated.data == nil {
		return
	}
	b := takeBoard()
	defer b.giveBack()
	b.add(&w.ages[0])
	b.add(&w.undated)
	b.moveTo(&w.ages[0])
	w.undated = tally{}
}

func (w *Window) dropOldAges(now int64) {
	if now < w.ageEnds {
		return
	}
	passed := (now-w.ageEnds)/w.age + 1
	w.ageEnds += passed * w.age
	passed = min(passed, int64(len(w.ages)))
	copy(w.ages[passed:], w.ages)
	clear(w.ages[:passed])
}

// Ages reports whether Take at now may give other quantiles even with no new sample.
func (w *Window) Ages(now int64) bool {
	return now >= w.ageEnds && slices.ContainsFunc(w.ages, func(t tally) bool { return t.data != nil })
}

// Take is Date, and returns the summary. quantiles must be in order. With no sample in the window, each is NaN.
func (w *Window) Take(now int64, quantiles []float64) *translate.Distribution {
	w.Date(now)
	b := takeBoard()
	defer b.giveBack()
	for i := range w.ages {
		b.add(&w.ages[i])
	}
	d := &translate.Distribution{Count: w.count, Sum: w.sum, HasSum: true, Quantiles: make([]translate.Quantile, len(quantiles))}
	for i, q := range quantiles {
		d.Quantiles[i] = translate.Quantile{Quantile: q, Value: math.NaN()}
	}
	wanted := d.Quantiles
	var upTo uint64
	b.drain(func(key int32, n uint64) {
		upTo += n
		for ; len(wanted) > 0 && wanted[0].Quantile*float64(b.total) <= float64(upTo); wanted = wanted[1:] {
			switch q := &wanted[0]; q.Quantile {
			case 0:
				q.Value = b.least
			case 1:
				q.Value = b.most
			default:
				q.Value = min(max(middle(key), b.least), b.most)
			}
		}
	})
	return d
}
