package statshero

import (
	"bytes"
	"math"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// readLines takes lines in groups, one step at a time for the whole group, so
// that the processor waits for their cache misses together. In a stream it stops
// at a frame's header. It returns how many bytes it has read.
func (w *worker) readLines(body []byte, framed, stream bool) (at int) {
	c, context := &w.cache, w.sender<<1
	if framed {
		context++
	}
	for at < len(body) {
		n := 0
		for ; at < len(body) && n < len(w.group) && (!stream || body[at]-'0' > 9 || !hasHeader(body[at:])); n++ {
			end := lineEnd(body, at)
			w.group[n].start, w.group[n].end, at = int32(at), int32(end), end+1
		}
		if n == 0 {
			break
		}
		group := w.group[:n]
		scan(group, body)
		c.lookUp(group, body, context)
		rest, first := c.addAll(group), w.line
		w.accepted += n - rest.n
		for _, i := range rest.at[:rest.n] {
			l := &group[i]
			w.line = first + 1 + int(i)
			if err := w.readLine(body, l, context); err != nil {
				w.problem(problem.New(err.reason, 1, err.cause, bytes.TrimSuffix(body[l.start:l.end], []byte{'\r'})))
			}
		}
		w.line = first + n
	}
	return min(at, len(body))
}

// readLine reads a line whose value no cell has taken.
func (w *worker) readLine(body []byte, l *scanned, context uint32) *inputError {
	if l.cell != 0 {
		return w.readValues(&shape{body[l.start:l.colon], body[l.tail:l.end], context}, l.hash, l.cell, body[l.colon+1:l.tail-1], 0, true)
	}
	text, framed := body[l.start:l.end], context&1 != 0
	if len(text) == 0 || string(text) == "\r" {
		return nil
	}
	head, values, tail, err := splitLine(text, framed, w.keyTags)
	for s := (shape{head, tail, context}); err == nil; {
		var next []byte
		var at int64
		if !framed {
			s.tail, next = cutSample(tail)
			if s.tail, at, err = cutTime(s.tail, &w.timeless); err != nil {
				break
			}
		}
		hash := l.hash
		if l.tail == 0 || len(s.tail) != int(l.end-l.tail) || len(head) != int(l.colon-l.start) {
			hash = w.cache.hash(s.head, s.tail, context)
		}
		if err = w.readValues(&s, hash, w.cache.find(&s, hash), values, at, next == nil); next == nil {
			break
		}
		var ok bool
		if values, tail, ok = bytes.Cut(next, []byte{'|'}); !ok {
			err = errShape
		}
		l.tail = 0
	}
	return err
}

// readValues adds a line's values. at is their own time, or 0. The line is counted if last is set.
func (w *worker) readValues(s *shape, hash, cell uint32, values []byte, at int64, last bool) *inputError {
	var b *binding
	if cell != 0 {
		b = w.cache.binding(cell)
	} else if err := w.fields.parse(bytes.TrimSuffix(s.tail, []byte{'\r'}), s.context&1 != 0); err != nil {
		return err
	}
	typ := w.fields.typ
	if b != nil {
		typ = b.typ
	}
	if err := w.parseValues(values, typ); err != nil {
		return err
	}
	if cell == 0 || w.cache.cells[cell+cellState] == unpinned {
		var err *inputError
		if cell, b, err = w.pin(s, hash, cell); b == nil {
			return err
		}
		if cell == 0 {
			defer b.unpin()
		}
	}
	if b.to == nil {
		w.filtered += count(last)
		return nil
	}
	if at > 0 && at-time.Now().UnixNano() > series.MaxAhead {
		at = 0
		w.problem(series.Ahead(string(s.head)))
	}
	err := w.addValues(cell, s, b, values, at)
	if err == nil {
		w.accepted += count(last)
	}
	return err
}

// parseValues fills w.values. Only plain StatsD may have several.
func (w *worker) parseValues(text []byte, typ lineType) *inputError {
	w.values = w.values[:0]
	for more := typ != plainS; more; {
		one := text
		if more = false; typ&plainTypes != 0 {
			one, text, more = bytes.Cut(text, []byte{':'})
		}
		n, ok := parseValue(one)
		switch {
		case !ok:
			return errValue
		case typ&(framedM|framedMR) != 0 && number.Negative(n):
			return errNegative
		}
		w.values = append(w.values, value{n, typ == plainG && (one[0] == '+' || one[0] == '-')})
	}
	return nil
}

// value is one number of a line. relative is set for a change to a gauge.
type value struct {
	translate.Number
	relative bool
}

// addValues adds w.values or, to a set, their text.
func (w *worker) addValues(cell uint32, s *shape, b *binding, text []byte, at int64) *inputError {
	if b.typ == plainS {
		if b.to.addMember(text, &w.members) {
			w.problem(problem.New(translate.Lossy, 0, "the set has too many values to keep, so their number is estimated", s.head))
		}
		return nil
	}
	for _, v := range w.values {
		if f := v.Float64(); cell != 0 && at == 0 && b.mode() != passes && f >= 0 && f < 1e15 {
			w.cache.add(cell, math.Abs(f))
		} else if err := b.to.add(b, v, at); err != nil {
			return err
		}
	}
	return nil
}
