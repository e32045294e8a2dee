package aggregate

import (
	"time"

	"github.com/legacybridge/legacybridge/internal/core/times"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

var (
	errTimed = &wire.Error{Reason: translate.TooLarge, Cause: "the gauge has too many readings with their own times in one interval, so one is lost"}
	errLate  = &wire.Error{Reason: translate.OutOfOrder, Cause: "the reading is older than the gauge's current one, and its time has been passed"}
)

// gauge holds the current reading. Only lines decide which that is.
type gauge struct {
	still
	whole
	value translate.Number
	// newest is when the current reading was made.
	newest int64
}

func (*gauge) form(bool) form { return form{kind: translate.Gauge} }

func (g *gauge) take(p *point, _ time.Duration) { p.value = g.value }

func (g *gauge) current() translate.Number { return g.value }

func (g *gauge) rescale(from, to float64) { g.value = rescaled(g.value, from, to) }

// supersedes reports whether the current reading is newer than one made at a time. One that lies
// in the future is from before the clock stepped back, and has no say.
func (g *gauge) supersedes(at int64) bool {
	return at < g.newest && g.newest-time.Now().UnixNano() <= times.MaxAhead
}

func (g *gauge) read(v Value, at int64) {
	if v.Relative {
		v.Number = g.value.Add(v.Number)
		at = max(at, g.newest)
	}
	g.value = v.Number
	g.newest = at
}

func (a *Table) readGauge(s *Series, g *gauge, v Value, at int64) *wire.Error {
	if at != 0 && !v.Relative && g.supersedes(at) {
		return a.insert(s, at, v.Number)
	}
	room := a.open(s, at)
	if at == 0 {
		at = a.clock.second.Load()
	}
	g.read(v, at)
	if !room {
		return errTimed
	}
	return nil
}
