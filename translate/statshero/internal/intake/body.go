package intake

import (
	"bytes"
	"math"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/times"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/aggregate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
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
		for ; at < len(body) && n < len(w.group) && (!stream || body[at]-'0' > 9 || !wire.HasHeader(body[at:])); n++ {
			end := wire.LineEnd(body, at)
			w.group[n].Start = int32(at)
			w.group[n].End = int32(end)
			at = end + 1
		}
		if n == 0 {
			break
		}
		group := w.group[:n]
		wire.Scan(group, body)
		c.lookUp(group, body, context)
		rest, first := c.addAll(group), w.line
		w.accepted += n - rest.N
		w.counts.Lines += uint64(n)
		for _, i := range rest.At[:rest.N] {
			l := &group[i]
			w.line = first + 1 + int(i)
			if err := w.readLine(body, l, context); err != nil {
				if reason := err.ExporterReason(); reason != "" {
					w.counts.BadLines[reason]++
				}
				w.problem(problem.New(err.Reason, 1, err.Cause, bytes.TrimSuffix(body[l.Start:l.End], []byte{'\r'})))
			}
		}
		w.line = first + n
	}
	return min(at, len(body))
}

// readLine reads a line whose value no cell has taken.
func (w *worker) readLine(body []byte, l *wire.Scanned, context uint32) *wire.Error {
	if l.Cell != 0 {
		return w.readValues(&shape{body[l.Start:l.Colon], body[l.Tail:l.End], context}, l.Hash, l.Cell, body[l.Colon+1:l.Tail-1], 0, true)
	}
	text, framed := body[l.Start:l.End], context&1 != 0
	if len(text) == 0 || string(text) == "\r" {
		return nil
	}
	head, values, tail, err := wire.Split(text, framed, w.cfg.KeyTags)
	for s := (shape{head, tail, context}); err == nil; {
		var next []byte
		var at int64
		if !framed {
			s.tail, next = wire.CutSample(tail)
			s.tail, at = wire.CutTime(s.tail, &w.timeless)
		}
		hash := l.Hash
		if l.Tail == 0 || len(s.tail) != int(l.End-l.Tail) || len(head) != int(l.Colon-l.Start) {
			hash = w.cache.hash(s.head, s.tail, context)
		}
		err = w.readValues(&s, hash, w.cache.find(&s, hash), values, at, next == nil)
		if next == nil {
			break
		}
		err = err.BeforeSample()
		var ok bool
		if values, tail, ok = bytes.Cut(next, []byte{'|'}); !ok {
			err = wire.ErrShape
		}
		l.Tail = 0
	}
	return err
}

// readValues adds a line's values. at is their own time, or 0. The line is counted if last is set.
func (w *worker) readValues(s *shape, hash, cell uint32, values []byte, at int64, last bool) *wire.Error {
	var b *binding
	if cell != 0 {
		b = w.cache.binding(cell)
	} else if err := w.fields.Parse(bytes.TrimSuffix(s.tail, []byte{'\r'}), s.context&1 != 0); err != nil {
		return err
	}
	typ := w.fields.Type
	if b != nil {
		typ = b.Type
	}
	if err := w.parseValues(values, typ); err != nil {
		return err
	}
	if cell == 0 || w.cache.cells[cell+cellState] == unpinned {
		var err *wire.Error
		cell, b, err = w.pin(s, hash, cell)
		if b == nil {
			return err
		}
		if cell == 0 {
			defer b.unpin()
		}
		cell = 0 // this line goes to its series, which can then count it if it gives way
	}
	if b.to == nil {
		w.filtered += wire.Bit(last)
		w.counts.take(b, uint64(max(len(w.values), 1)))
		return nil
	}
	if at == wire.BadTime {
		at = 0
		w.problem(problem.New(translate.Malformed, 0, "what follows |T is not a Unix time in seconds, so that of arrival is used", s.head))
	}
	if at > 0 && at-time.Now().UnixNano() > times.MaxAhead {
		at = 0
		w.problem(times.Ahead(string(s.head)))
	}
	err := w.addValues(cell, s, b, values, at)
	if err == nil {
		w.accepted += wire.Bit(last)
	}
	return err
}

// parseValues fills w.values.
func (w *worker) parseValues(text []byte, typ wire.Type) *wire.Error {
	w.values = w.values[:0]
	for more := typ != wire.PlainS; more; {
		one := text
		more = false
		if typ&wire.PlainTypes != 0 {
			one, text, more = bytes.Cut(text, []byte{':'})
		}
		n, ok := wire.ParseValue(one)
		switch {
		case more && typ&wire.PackedTypes == 0:
			return wire.ErrColon
		case !ok:
			return wire.ErrValue
		case typ&(wire.FramedM|wire.FramedMR) != 0 && number.Negative(n):
			return wire.ErrNegative
		}
		signed := one[0] == '+' || one[0] == '-'
		w.values = append(w.values, aggregate.Value{Number: n, Relative: signed && typ == wire.PlainG && w.cfg.RelativeGauges})
	}
	return nil
}

// addValues adds w.values or, to a set, their text.
func (w *worker) addValues(cell uint32, s *shape, b *binding, text []byte, at int64) *wire.Error {
	if b.Type == wire.PlainS {
		w.counts.take(b, 1)
		estimated, err := w.table.AddMember(b.to, text)
		if estimated {
			w.problem(problem.New(translate.Lossy, 0, "the set has too many values to keep, so their number is estimated", s.head))
		}
		return err
	}
	for _, v := range w.values {
		if f := v.Float64(); cell != 0 && at == 0 && f >= 0 && f < 1e15 && w.cache.add(cell, math.Abs(f)) {
			continue
		}
		if err := w.addValue(b, v, at); err != nil {
			return err
		}
		w.counts.take(b, 1)
	}
	return nil
}

func (w *worker) addValue(b *binding, v aggregate.Value, at int64) *wire.Error {
	if b.Type.Kind() != wire.Sample {
		return w.table.Add(b.to, &b.Feed, v, at)
	}
	w.sample[0] = v.Float64()
	return w.table.AddSample(b.to, &b.Feed, &w.sample, at)
}
