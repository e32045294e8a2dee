package aggregate

import (
	"time"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

var (
	errTimed = &wire.Error{Reason: translate.TooLarge, Cause: "the gauge has too many readings with their own times in one interval, so one is lost"}
	errLate  = &wire.Error{Reason: translate.OutOfOrder, Cause: "the reading is older than the current one, and its time has been passed"}
)

// gauge holds the current reading. Only lines decide which that is.
type gauge struct {
	still
	whole
	value translate.Number
	recency
}

func (*gauge) form(bool) form { return form{kind: translate.Gauge} }

func (g *gauge) take(p *point, _ time.Duration) { p.value = g.value }

func (g *gauge) current() translate.Number { return g.value }

func (g *gauge) rescale(from, to float64) { g.value = rescaled(g.value, from, to) }

func (g *gauge) read(v Value, at int64) {
	if v.Relative {
		v.Number = g.value.Add(v.Number)
		at = max(at, g.newest)
	}
	g.value = v.Number
	g.newest = at
}

func (a *Table) readGauge(s *Series, g *gauge, v Value, at int64) *wire.Error {
	if !v.Relative && g.supersedes(at) {
		return a.insert(s, at, v.Number)
	}
	room := a.open(s, at)
	g.read(v, a.clock.orNow(at))
	if !room {
		return errTimed
	}
	return nil
}
