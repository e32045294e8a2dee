package statshero

import (
	"bytes"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// lineHead is a first look at a line. If it is quick, the line has the commonest
// shape: a meter or a sample, with a small whole value and no rate.
type lineHead struct {
	start, keyEnd, end int32
	hash, cell         uint32
	value              uint16
	typ                wireType
	quick              bool
}

// look reads a line from its end, which spares a search for the colon. A key
// with a colon in it is never in the cache.
func (g *lineHead) look(body []byte, statsd bool) {
	text := body[g.start:g.end]
	i := len(text) - 2
	switch {
	case i < 3:
		return
	case statsd && string(text[i-1:]) == "|ms":
		g.typ, i = sample, i-1
	case text[i] != '|':
		return
	case text[i+1] == 'h':
		g.typ = sample
	case text[i+1] == 'm' && !statsd, text[i+1] == 'c' && statsd:
		g.typ = meter
	default:
		return
	}
	value, place := 0, 1
	for i--; i > 0 && text[i]-'0' <= 9 && place <= 10_000; i-- {
		value, place = value+int(text[i]-'0')*place, place*10
	}
	g.keyEnd, g.value, g.quick = g.start+int32(i), uint16(value), text[i] == ':' && place > 1 && value < 1<<16
}

// readLines takes lines in groups, one step at a time for the whole group, so
// that the processor waits for their cache misses together.
func (a *Aggregator) readLines(r *readCall, body []byte, statsd bool, lineNumber int) {
	var buffer [32]lineHead
	keys := &a.keys
	for at := 0; at < len(body); {
		group := buffer[:0]
		for at < len(body) && len(group) < len(buffer) {
			size := bytes.IndexByte(body[at:], '\n')
			if size < 0 {
				size = len(body) - at
			}
			group = append(group, lineHead{start: int32(at), end: int32(at + size)})
			at += size + 1
			if g := &group[len(group)-1]; !a.plainOnly {
				if g.look(body, statsd); g.quick {
					g.hash = keys.hash(body[g.start:g.keyEnd], g.typ)
				}
			}
		}
		for i := range group {
			group[i].cell = keys.candidate(group[i].hash)
		}
		seed := keys.seed // it changes if the cache is made again
		for i := range group {
			if g := &group[i]; g.quick && keys.seed == seed && keys.add(g.cell, body[g.start:g.keyEnd], g.typ, g.value) {
				r.accepted++
			} else {
				a.readLine(r, body[g.start:g.end], statsd, lineNumber+i)
			}
		}
		lineNumber += len(group)
	}
}

// readLine reads any line.
func (a *Aggregator) readLine(r *readCall, text []byte, statsd bool, lineNumber int) {
	if text = bytes.TrimSuffix(text, []byte{'\r'}); len(text) == 0 {
		return
	}
	var l line
	err := l.parse(text, statsd)
	if err == nil {
		err = a.add(r, &l, lineNumber)
	}
	if err != nil {
		r.problem(problem.New(translate.Malformed, 1, err.Error(), text), lineNumber)
	}
}
