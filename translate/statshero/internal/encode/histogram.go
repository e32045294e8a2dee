package encode

import (
	"fmt"
	"math"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// The ways to write a histogram.
const (
	Repeat   = "repeat"
	Weighted = "weighted"
)

// The most lines that one point is written as, without rates. A server that ignores them needs every sample.
const (
	maxRepeats        = 10_000
	maxUnratedRepeats = 10_000_000
	// fewRepeats is for DogStatsD by default, and is enough for a 99th percentile.
	fewRepeats = 100
)

// fewSamples is the least that have a value between their extremes.
const fewSamples = 3

// writeSamples writes a histogram. Samples are chosen as whole numbers, which in
// StatsD count a small decimal fraction of the unit.
func (w *writer) writeSamples(s *outSeries, d *translate.Distribution) {
	if d.Count > maxRepeats*1e12 {
		w.drop(translate.TooLarge, 1, "the histogram has more than 10^16 samples")
		return
	}
	w.buckets = histogram.AppendFilled(w.buckets[:0], w.metric.Kind, d)
	decimals := 0
	if w.cfg.Dialect.plain() {
		decimals = w.decimalsFor(d, w.buckets)
	}
	runs := w.sampler.choose(d, w.buckets, func(v float64) float64 {
		return number.Shift(w.converted(translate.Float(v)), decimals).Float64()
	})
	w.checkSpread(d)
	if !w.cfg.Dialect.plain() {
		w.checkSum(s, d, runs)
	}
	w.samples = w.appendLines(w.samples[:0], runs, d.Count)
	if w.cfg.Dialect == Dogstatsd {
		w.writePacked(s, w.samples, decimals)
		return
	}
	for _, l := range w.samples {
		w.writeLine(s, l.number(decimals), l.weight, l.times)
	}
}

// decimalsFor gives a histogram's smallest values nine digits, if its largest then have at most 15.
func (w *writer) decimalsFor(d *translate.Distribution, filled []histogram.Bucket) int {
	least, most := math.Inf(1), 0.0
	see := func(v float64, known bool) {
		v = math.Abs(v)
		if known && v > 0 && v <= math.MaxFloat64 {
			least, most = min(least, v), max(most, v)
		}
	}
	see(d.Min, d.HasMin)
	see(d.Max, d.HasMax)
	see(d.Sum/float64(d.Count), d.HasSum)
	for _, b := range filled {
		see(b.Lo, !d.HasMin)
		see(b.Hi, !d.HasMax)
	}
	if most == 0 {
		return 0
	}
	digits := func(v float64) float64 {
		return math.Floor(math.Log10(math.Abs(w.converted(translate.Float(v)).Float64()))) + 1
	}
	return int(max(min(9-digits(least), 15-digits(most), 100), -100))
}

// appendLines appends the lines for count samples.
func (w *writer) appendLines(lines []sampleLine, runs []run, count uint64) []sampleLine {
	dialect, most := w.cfg.Dialect, uint64(maxRepeats)
	if dialect.ignoresRates() {
		most = maxUnratedRepeats
	}
	switch mode := w.cfg.Histograms; {
	case mode == Weighted && dialect == Estatsd:
		w.warnOnce("histograms: weighted is not applied, because estatsd ignores sample rates")
	case mode == Weighted, mode == "" && dialect == Dogstatsd && count > fewRepeats:
		return appendWeighted(lines, runs...)
	}
	if count <= most {
		return appendRepeated(lines, runs)
	}
	if dialect.ignoresRates() {
		w.warnOnce("a point has over 10 million samples and needs sample rates, which the server ignores, so they will count for too little")
	}
	return appendThinned(lines, runs, count, most)
}

// checkSpread warns of a histogram whose buckets say nothing of its samples, as the SDK's default ones do of seconds.
func (w *writer) checkSpread(d *translate.Distribution) {
	first := slices.IndexFunc(d.Bounds, func(bound float64) bool { return bound > 0 })
	if first < 0 || d.Counts[first] < fewSamples || (d.HasMin && d.HasMax && d.Min == d.Max) {
		return
	}
	if w.buckets[len(w.buckets)-1].Hi <= d.Bounds[first] {
		w.warnOnce("all of a histogram's samples are in its first bucket, so their percentiles are made up: use exponential histograms, or buckets that suit the unit")
	}
}

// checkSum warns once for a series whose samples rounding has changed by a tenth in all.
func (w *writer) checkSum(s *outSeries, d *translate.Distribution, runs []run) {
	if !d.HasSum || s.rounded {
		return
	}
	sum := w.converted(translate.Float(d.Sum)).Float64()
	s.sum += math.Abs(sum)
	s.sumError -= sum
	for _, r := range runs {
		s.sumError += r.value * float64(r.count)
	}
	s.rounded = math.Abs(s.sumError) > max(s.sum/10, 1)
	if s.rounded {
		w.drop(translate.Lossy, 0, fmt.Sprintf("Stats Hero values are integers, and rounding has changed a histogram's sum of %.4g by %+.4g", s.sum, s.sumError))
	}
}
