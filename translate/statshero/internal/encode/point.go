package encode

import (
	"math"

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
	// convert is set for durations that must be in milliseconds, and are not.
	convert bool
}

func newWriter(e *Encoder, m *translate.Metric, report translate.Reporter) writer {
	w := writer{Encoder: e, metric: m, report: report, typ: e.typeOf(m), rule: e.rules.find(m)}
	w.unit, w.convert = number.ParseTimeUnit(m.Unit)
	w.convert = w.convert && w.unit.Exp != number.Milliseconds && e.cfg.Dialect.inMilliseconds(w.typ)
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

// converted returns a duration in the dialect's unit, and any value with its rule's scale.
func (w *writer) converted(n translate.Number) translate.Number {
	if w.convert {
		n = number.ShiftToRound(number.Mul(n, w.unit.Factor), w.unit.Exp-number.Milliseconds)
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
		return true // the point ends its stream
	case w.typ == wire.Sample:
		return series.Consistent(w.metric, p, w.report)
	case !number.Finite(w.converted(p.Value)):
		w.drop(translate.Unsupported, 1, w.cfg.Dialect.format()+" cannot carry "+p.Value.String())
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
			w.drop(translate.Lossy, 0, w.cfg.Dialect.format()+" cannot carry a point with no value, so the server keeps the gauge's last")
		}
		return
	}
	if w.typ == wire.Sample {
		w.writeSamples(s, p.Dist)
		return
	}
	v := w.converted(p.Value)
	if v.IsFloat() && !w.cfg.Dialect.plain() {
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
		return s.carry.Add(v)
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
