package series

import (
	"math"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// level is the sum over its live streams, kept as a running sum.
type level struct {
	sum translate.Number
	// members are the streams in the sum. Those that have died stay until the next recount.
	members   []*stream
	recounted int64
	// While awaited streams have not had their turn since waitBegan, the value stays at shown.
	awaited   int
	waitBegan int64
	shown     translate.Number
	hasValue  bool
}

func (l *level) apply(c *change) (output, bool) {
	c.journal.levels.Save(l)
	if !c.stream.member {
		c.before = value{}
		c.stream.member = true
		l.members = append(l.members, c.stream)
	}
	l.sum = c.moved(l.sum)
	members := len(l.members)
	// A recount also undoes rounding. One a second costs each point the same however many streams there are.
	if members <= 8 || time.Duration(c.now-l.recounted) >= time.Second || c.series.open == 0 {
		l.recount(c)
	}
	switch {
	case c.othersDue && !l.hasValue && l.awaited == 0:
		l.awaited, l.waitBegan = math.MaxInt, c.now
	case c.resumed && len(l.members) == 1 && l.awaited == 0:
		l.awaited, l.waitBegan = members, c.now // all had fallen silent, so the fault was on their way here
	}
	if len(l.members) < l.awaited && !l.roundIsOver(c) {
		return output{}, false
	}
	l.awaited = 0
	l.shown, l.hasValue = l.sum, len(l.members) > 0
	return l.current(nil)
}

func (l *level) current(*translate.Distribution) (output, bool) {
	return output{number: l.shown}, l.hasValue
}

// roundIsOver reports whether every stream has had its turn, even one that is retrying or slow.
func (l *level) roundIsOver(c *change) bool {
	const longestDelay = 30 * time.Second
	waited, interval := time.Duration(c.now-l.waitBegan), time.Duration(c.stream.gaps[0])*time.Millisecond
	wait := interval + min(interval, longestDelay)
	return waited > youth || (interval > 0 && waited >= wait-wait/100) // a report may come a little early
}

func (l *level) recount(c *change) {
	dead := func(st *stream) bool { return !c.series.live(st, c.now) }
	anyDead := false
	l.sum, l.recounted = translate.Number{}, c.now
	for _, st := range l.members {
		if dead(st) {
			c.journal.streams.Save(st)
			st.member, anyDead = false, true
		} else {
			l.sum = l.sum.Add(st.last.number)
		}
	}
	if anyDead {
		l.members = slices.DeleteFunc(slices.Clone(l.members), dead)
	}
}

// levelChanges is a level that goes out as increments.
type levelChanges struct{ level }

func (l *levelChanges) apply(c *change) (output, bool) {
	written := l.shown
	l.level.apply(c)
	if c.stream.counted != nil && !c.stream.ended && written.Add(c.increment) == l.shown {
		return output{number: c.increment}, true // the increment as it came, with no rounding
	}
	return output{number: number.Sub(l.shown, written)}, true
}
