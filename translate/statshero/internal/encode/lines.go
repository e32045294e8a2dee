package encode

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// longestPackedLine is within the 4,096 bytes that statsd_exporter reads of a line by TCP.
const longestPackedLine = 4000

// carries reports whether the dialect can carry a value, and drops its n measurements if not.
func (w *writer) carries(v translate.Number, n uint64) bool {
	switch {
	case !(math.Abs(v.Float64()) <= wire.MaxValue):
		w.drop(translate.Unsupported, n, w.cfg.Dialect.format()+" cannot carry "+v.String())
	case number.Negative(v) && !w.cfg.Dialect.takesNegative(w.typ):
		w.drop(translate.Unsupported, n, "the "+string(w.cfg.Dialect)+" dialect cannot carry a negative value")
	default:
		return true
	}
	return false
}

// appendValue appends a colon and a value, with no exponent.
func appendValue(line []byte, v translate.Number) []byte {
	line = append(line, ':')
	switch f := v.Float64(); {
	case !v.IsFloat(), f == math.Trunc(f) && math.Abs(f) < 1<<63:
		return strconv.AppendInt(line, v.Int64(), 10)
	case f == math.Trunc(f):
		return strconv.AppendFloat(line, f, 'f', 0, 64)
	default:
		return strconv.AppendFloat(line, f, 'f', -1, 64)
	}
}

// appendTail appends all that follows a line's values.
func (w *writer) appendTail(line []byte, s *outSeries, weight uint64) []byte {
	line = append(append(line, '|'), w.typeNames[w.typ]...)
	return append(append(appendRate(line, weight), s.tags...), '\n')
}

// send queues w.line, which stands for n measurements each of the times that it is written.
func (w *writer) send(n, times uint64) {
	if !w.packer.add(w.line, times) {
		w.drop(translate.TooLarge, n*times, "the line does not fit in max_packet_size")
	}
}

func (w *writer) writeLine(s *outSeries, v translate.Number, weight, times uint64) {
	if !w.carries(v, times*weight) {
		return
	}
	w.line = w.line[:0]
	if w.typ == wire.Gauge && w.cfg.Dialect == Statsd && number.Negative(v) {
		// The server takes a sign for a change. As one text, the two lines cannot be parted.
		w.line = w.appendTail(append(append(w.line, s.key...), ":0"...), s, 1)
	}
	w.line = w.appendTail(appendValue(append(w.line, s.key...), v), s, weight)
	w.send(weight, times)
}

// writePacked writes samples of one weight several to a line, as DogStatsD allows.
func (w *writer) writePacked(s *outSeries, lines []sampleLine, decimals int) {
	slices.SortStableFunc(lines, func(a, b sampleLine) int { return cmp.Compare(a.weight, b.weight) })
	var value, tail []byte
	var weight, held uint64
	finish := func() {
		if held > 0 {
			w.line = append(w.line, tail...)
			w.send(held*weight, 1)
		}
		w.line = append(w.line[:0], s.key...)
		held = 0
	}
	for _, l := range lines {
		v := l.number(decimals)
		if !w.carries(v, l.times*l.weight) {
			continue
		}
		if l.weight != weight {
			finish()
			weight, tail = l.weight, w.appendTail(tail[:0], s, l.weight)
		}
		value = appendValue(value[:0], v)
		for range l.times {
			if len(w.line)+len(value)+len(tail) > min(w.packer.maxBody, longestPackedLine) {
				finish()
			}
			w.line = append(w.line, value...)
			held++
		}
	}
	finish()
}
