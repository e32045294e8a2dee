package aggregate

import (
	"cmp"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
)

// heartbeat is how often a series that has not changed is repeated with OnlyChanges. Pages and
// Prometheus forget one after five minutes.
const heartbeat = time.Minute

// Flush closes the open interval at now, hands it to deliver in batches, and returns how many
// points deliver left. drain must first bring in all that readers hold, and unpin its series.
// It is told how many series have been removed so far.
func (a *Table) Flush(now time.Time, rules *mapping.Rules, drain func(removals int), deliver func(batch []translate.Resource) bool) (left int) {
	a.flushing.Lock()
	defer a.flushing.Unlock()
	a.advance(now, drain)
	ends, due := a.closeInterval(rules)
	for len(ends) > 0 {
		n := endsInBatch(ends)
		if !deliver([]translate.Resource{{Metrics: ends[:n:n]}}) {
			return a.carry(ends, due)
		}
		ends = ends[n:]
	}
	var b batch
	for len(due) > 0 {
		a.fill(&b, due)
		if len(b.metrics) > 0 && !deliver([]translate.Resource{{Metrics: b.metrics}}) {
			return a.carry(a.putBack(&b, due), due)
		}
		due = due[len(b.sizes):]
	}
	if a.repeatsAll() {
		a.repeated = a.clock.age()
	}
	return 0
}

// Advance moves the table's age on to now, and dates the lines that have come, unless nothing needs their times so exactly. drain is as for Flush.
func (a *Table) Advance(now time.Time, rules *mapping.Rules, drain func(removals int)) {
	a.flushing.Lock()
	defer a.flushing.Unlock()
	if now.Sub(a.clock.wall) >= min(rules.Grain, a.limits.SeriesTTL/20) || a.sets.members.Load() > 0 {
		a.advance(now, drain)
	}
}

func (a *Table) advance(now time.Time, drain func(removals int)) {
	a.mu.Lock()
	a.clock.pass(now)
	a.series.SetClock(int64(a.clock.age()))
	if held, _ := a.series.Len(); len(a.order) > held+held/4 {
		a.dropRemoved()
	}
	a.mu.Unlock()
	drain(int(a.removals.Load()))
}

// carry keeps what was refused for the next Flush, and returns how many points that is.
func (a *Table) carry(ends []translate.Metric, due []*Series) (left int) {
	for _, m := range ends {
		for _, p := range m.Points {
			if !p.NoValue {
				left++
			}
		}
	}
	for _, s := range due {
		s.mu.Lock()
		a.timed.Add(int64(max(len(s.waiting())-assuredTimed, 0)))
		if s.written {
			s.updated = undated // no ttl runs for a line that waits for the pipeline
			s.usage.Last = 0    // and dating that line again is no second write
		}
		s.mu.Unlock()
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.ends = slices.Concat(ends, a.ends)
	return left + len(due)
}

// closeInterval returns the ends of series, and then the series that have points.
func (a *Table) closeInterval(rules *mapping.Rules) (ends []translate.Metric, due []*Series) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.clock.open()
	a.timed.Store(0)
	if held, _ := a.series.Len(); held < len(a.order) {
		a.dropRemoved()
	}
	a.followAll(rules)
	turns, live, removed := make([]turn, 0, len(a.order)), 0, false
	for _, s := range a.order {
		s.mu.Lock()
		if !s.stale {
			a.follow(s, rules)
		}
		if a.expired(s) {
			a.expire(s)
			a.remove(s)
			removed = true
		} else {
			a.takeFormer(s)
		}
		if !s.removed && a.due(s) {
			turns = append(turns, s.turn(len(turns)))
		}
		if !s.removed && !a.spare(s) {
			live++
		}
		s.mu.Unlock()
	}
	a.live.Store(int64(live))
	if removed {
		a.dropRemoved()
		a.series.DeleteFunc(func(s **Series) bool { return (*s).removed })
	}
	if len(a.newTypes) > 0 {
		a.newTypes = map[string]metricType{}
	}
	ends = a.ends
	a.ends = nil
	return ends, inTurn(turns)
}

func (a *Table) dropRemoved() {
	a.order = slices.DeleteFunc(a.order, func(s *Series) bool { return s.removed })
}

// turn is a series that is due, and the time of its last point. That is 0 if it is new, or has points that wait.
type turn struct {
	series *Series
	since  int64
	// rank orders those with one time: by kind, unless they are new, and then by arrival.
	rank int64
}

func (s *Series) turn(arrival int) turn {
	if !s.shown() || len(s.waiting()) > 0 {
		return turn{s, 0, int64(arrival)}
	}
	return turn{s, s.last, int64(s.id.kind())<<32 + int64(arrival)}
}

// inTurn puts first the series that have waited longest, or a pipeline that takes only some batches would never
// get to the last. New series stay in their order of arrival, by which a page gives out names.
func inTurn(turns []turn) []*Series {
	slices.SortFunc(turns, func(x, y turn) int { return cmp.Or(cmp.Compare(x.since, y.since), cmp.Compare(x.rank, y.rank)) })
	due := make([]*Series, len(turns))
	for i, t := range turns {
		due[i] = t.series
	}
	return due
}

// repeats reports whether a series has a point in intervals with no line.
func (a *Table) repeats(s *Series) bool {
	return a.cumulative || (s.addsUp() && !s.kind.form(false).delta)
}

// repeatsAll reports whether this interval repeats the series that have not changed.
func (a *Table) repeatsAll() bool { return !a.onlyChanges || a.clock.age()-a.repeated >= heartbeat }

// due reports whether a series has a point for this interval.
func (a *Table) due(s *Series) bool {
	switch {
	case s.written || len(s.waiting()) > 0:
		return true
	case !s.shown():
		return false
	case s.kind.moves(a.clock.age()):
		return true
	case !a.repeatsAll() || !a.repeats(s):
		return false
	}
	// statsd_exporter shows a gauge until its mapping's ttl.
	return s.addsUp() || s.rule.Mapped || s.rule.TTL > 0 || !a.idle(s, a.limits.SeriesTTL)
}
