package encode

import (
	"fmt"
	"math"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// The ways to write a histogram.
const (
	Repeat   = "repeat"
	Weighted = "weighted"
)

// The most lines that one point is written as, without rates. estatsd has none, and so needs every sample.
const (
	maxRepeats        = 10_000
	maxEstatsdRepeats = 10_000_000
	// fewRepeats is for StatsD by default, and is enough for a 99th percentile.
	fewRepeats = 100
)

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
	if w.cfg.Dialect.plain() {
		w.samples = w.appendPlainLines(w.samples[:0], runs, d.Count)
	} else {
		w.checkSum(s, d, runs)
		w.samples = w.appendFrameLines(w.samples[:0], runs, d.Count)
	}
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

// appendFrameLines appends the lines of Stats Hero for count samples.
func (w *writer) appendFrameLines(lines []sampleLine, runs []run, count uint64) []sampleLine {
	estatsd, weighted := w.cfg.Dialect == Estatsd, w.cfg.Histograms == Weighted
	if estatsd && weighted {
		w.warnOnce("histograms: weighted is not applied, because estatsd ignores sample rates")
	}
	switch {
	case !estatsd && weighted:
		return appendWeighted(lines, runs...)
	case !estatsd && count > maxRepeats:
		return appendThinned(lines, runs, count, maxRepeats)
	case count > maxEstatsdRepeats:
		w.warnOnce("a point has over 10 million samples and needs sample rates, which estatsd ignores, so it will count too few")
		return appendThinned(lines, runs, count, maxEstatsdRepeats)
	}
	return appendRepeated(lines, runs)
}

// appendPlainLines appends the lines of StatsD for count samples. The original StatsD applies a rate only
// to its count, so its mean and percentiles are right only if the lines have about the same weight.
func (w *writer) appendPlainLines(lines []sampleLine, runs []run, count uint64) []sampleLine {
	for len(runs) > 0 && runs[0].value < 0 && !w.carries(translate.Int(-1), runs[0].count) {
		count -= runs[0].count
		runs = runs[1:]
	}
	switch mode := w.cfg.Histograms; {
	case mode == Weighted, mode == "" && count > fewRepeats && w.cfg.Dialect == Dogstatsd:
		return appendWeighted(lines, runs...)
	case mode == "" && count > fewRepeats:
		return appendShares(lines, runs, count, fewRepeats)
	case count > maxRepeats:
		return appendShares(lines, runs, count, maxRepeats)
	}
	return appendRepeated(lines, runs)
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
