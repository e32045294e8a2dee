package encode

import (
	"fmt"
	"math"
	"strconv"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// writer writes the points of one metric as lines.
type writer struct {
	*Encoder
	metric *translate.Metric
	report translate.Reporter
	typ    wire.Kind
	rule   *writeRule
	unit   number.TimeUnit
	// convert is set for durations that are not in milliseconds already.
	convert bool
}

func newWriter(e *Encoder, m *translate.Metric, report translate.Reporter) writer {
	w := writer{Encoder: e, metric: m, report: report, typ: e.typeOf(m), rule: e.rules.find(m)}
	w.unit, w.convert = number.ParseTimeUnit(m.Unit)
	w.convert = w.convert && w.unit.Exp != number.Milliseconds
	return w
}

func (w *writer) drop(reason translate.Reason, n uint64, cause string) {
	w.report(problem.New(reason, int(min(n, math.MaxInt32)), cause, w.metric.Name))
}

func (w *writer) warnOnce(cause string) {
	if !w.warned[cause] {
		w.warned[cause] = true
		w.drop(translate.Lossy, 0, cause)
	}
}

// converted returns a duration in milliseconds, and any value with its rule's scale.
func (w *writer) converted(n translate.Number) translate.Number {
	if w.convert {
		n = w.unit.Convert(n, number.Milliseconds)
	}
	if w.rule.scale == nil || summaryPart(w.metric) == countPart {
		return n
	}
	return w.rule.scaled(n)
}

// writable reports whether p has a value that may enter the series' state.
func (w *writer) writable(p *translate.Point) bool {
	switch {
	case w.rule.Drop:
		w.drop(translate.Filtered, 1, "a rule drops it")
	case p.NoValue:
		return true // it ends its stream
	case w.typ == wire.Sample:
		return series.Consistent(w.metric, p, w.report)
	case !number.Finite(w.converted(p.Value)):
		w.drop(translate.Unsupported, 1, "Stats Hero cannot carry "+p.Value.String())
	case w.typ != wire.Gauge && number.Negative(p.Value):
		w.drop(translate.Malformed, 1, "a monotonic sum is negative")
	default:
		return true
	}
	return false
}

func (w *writer) write(s *outSeries, p translate.Point) {
	if p.NoValue {
		if w.typ == wire.Gauge {
			w.drop(translate.Lossy, 0, "Stats Hero cannot carry a point with no value, so the server keeps the gauge's last")
		}
		return
	}
	if w.typ == wire.Sample {
		w.writeSamples(s, p.Dist)
		return
	}
	v := w.converted(p.Value)
	if v.IsFloat() {
		v = translate.Float(w.whole(s, v.Float64()))
	}
	if w.typ == wire.Gauge && w.cfg.Dialect == Estatsd {
		w.warnOnce("estatsd discards gauges")
	}
	w.writeLine(s, v, 1, 1)
}

// whole makes a value an integer. Only a gauge loses the fraction for good.
func (w *writer) whole(s *outSeries, v float64) float64 {
	switch w.typ {
	case wire.Meter:
		return s.nextCarry.Add(v)
	case wire.MeterReader:
		return new(number.Accumulator).Add(v)
	default:
		if v != math.Round(v) && !s.rounded {
			s.rounded = true
			w.drop(translate.Lossy, 0, "Stats Hero values are integers, so a gauge is rounded")
		}
		return math.Round(v)
	}
}

func (w *writer) writeSamples(s *outSeries, d *translate.Distribution) {
	if d.Count > maxRepeats*1e12 {
		w.drop(translate.TooLarge, 1, "the histogram has more than 10^16 samples")
		return
	}
	runs := w.sampler.choose(w.metric.Kind, d, func(v float64) float64 { return w.converted(translate.Float(v)).Float64() })
	lines := w.samples[:0]
	w.checkSum(s, d, runs)
	most := uint64(maxRepeats)
	if w.cfg.Dialect == Estatsd {
		if most = maxEstatsdRepeats; w.cfg.Histograms == Weighted {
			w.warnOnce("histograms: weighted is not applied, because estatsd ignores sample rates")
		}
	}
	switch {
	case w.cfg.Histograms == Weighted && w.cfg.Dialect != Estatsd:
		for _, r := range runs {
			lines = appendWeighted(lines, r)
		}
	case d.Count > most:
		lines = appendThinned(lines, runs, d.Count, most)
	default:
		for _, r := range runs {
			lines = append(lines, sampleLine{r.value, 1, r.count})
		}
	}
	w.samples = lines
	for _, l := range lines {
		if l.weight > 1 && w.cfg.Dialect == Estatsd {
			w.warnOnce("a point has over 10 million samples and needs sample rates, which estatsd ignores, so it will count too few")
		}
		w.writeLine(s, translate.Float(l.value), l.weight, l.times)
	}
}

// checkSum warns once for a series whose samples rounding has changed by a tenth in all.
func (w *writer) checkSum(s *outSeries, d *translate.Distribution, runs []run) {
	if !d.HasSum || s.rounded {
		return
	}
	sum := w.converted(translate.Float(d.Sum)).Float64()
	s.sum, s.sumError = s.sum+math.Abs(sum), s.sumError-sum
	for _, r := range runs {
		s.sumError += r.value * float64(r.count)
	}
	if s.rounded = math.Abs(s.sumError) > max(s.sum/10, 1); s.rounded {
		w.drop(translate.Lossy, 0, fmt.Sprintf("Stats Hero values are integers, and rounding has changed a histogram's sum of %.4g by %+.4g", s.sum, s.sumError))
	}
}

// writeLine writes a whole value.
func (w *writer) writeLine(s *outSeries, v translate.Number, weight, times uint64) {
	if !(math.Abs(v.Float64()) <= wire.MaxValue) {
		w.drop(translate.Unsupported, times*weight, "Stats Hero cannot carry "+v.String())
		return
	}
	if number.Negative(v) && w.cfg.Dialect == Strict {
		w.drop(translate.Unsupported, times*weight, "the strict dialect cannot carry a negative value")
		return
	}
	if v.IsFloat() {
		v = number.Whole(v.Float64())
	}
	line := append(append(w.line[:0], s.key...), ':')
	if v.IsFloat() {
		line = strconv.AppendFloat(line, v.Float64(), 'f', 0, 64)
	} else {
		line = strconv.AppendInt(line, v.Int64(), 10)
	}
	line = append(append(line, '|'), wire.FrameTypes[w.typ]...)
	w.line = append(appendRate(line, weight), '\n')
	if !w.packer.add(w.line, times) {
		w.drop(translate.TooLarge, times*weight, "the line does not fit in max_packet_size")
	}
}
