package aggregate

import (
	"cmp"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/internal/scopes"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// Each type has its own scope, because the real client sends one key as
// both a meter and a histogram.
var scopeOf = [wire.Kinds]string{
	scopes.Meters,
	scopes.StatsHero + "/meter_reader",
	scopes.StatsHero + "/gauge",
	scopes.Samples,
	scopes.StatsHero + "/set",
}

// batchPoints bounds the memory of a flush and the time for which it stops
// reading, and keeps a batch well within gRPC's 4 MiB.
const batchPoints = 1000

// batchHistograms does the same for exponential histograms, which are far larger.
const batchHistograms = 200

// heartbeat is how often a series that has not changed is repeated with OnlyChanges. Pages and
// Prometheus forget one after five minutes.
const heartbeat = time.Minute

// Flush closes the open interval at now, hands it to deliver in batches, and returns how many
// points deliver left. drain must first bring in all that readers hold, and unpin its series.
// It is told how many series have been removed so far.
func (a *Table) Flush(now time.Time, drain func(removals int), deliver func(batch []translate.Resource) bool) (left int) {
	a.flushing.Lock()
	defer a.flushing.Unlock()
	end, ends, due := a.closeInterval(now, drain)
	for some := range slices.Chunk(ends, batchPoints) {
		if !deliver([]translate.Resource{{Metrics: some}}) {
			return len(due)
		}
		a.mu.Lock()
		a.ends = a.ends[len(some):]
		a.mu.Unlock()
	}
	for metrics := 0; len(due) > 0; {
		batch, taken := take(due, end, metrics)
		metrics = len(batch[0].Metrics)
		if !deliver(batch) {
			break
		}
		for _, s := range due[:taken] {
			s.mu.Lock()
			s.commit(end)
			s.mu.Unlock()
		}
		due = due[taken:]
	}
	return len(due)
}

func (a *Table) closeInterval(now time.Time, drain func(removals int)) (end int64, ends []translate.Metric, due []*Series) {
	a.mu.Lock()
	removals := a.removals
	a.mu.Unlock()
	drain(removals)
	a.mu.Lock()
	defer a.mu.Unlock()
	a.opened = max(now.UnixNano(), a.opened+1) // intervals abut even if the clock steps back
	refused, live, removed := 0, 0, false
	due = make([]*Series, 0, len(a.order))
	for _, s := range a.order {
		s.mu.Lock()
		if a.expired(s) {
			a.remove(s)
			removed = true
		} else if a.due(s) {
			due = append(due, s)
			refused += max(int(s.offered)-assuredTimed, 0)
		}
		if !s.removed && !a.idle(s, a.limits.SeriesTTL) {
			live++
		}
		s.mu.Unlock()
	}
	a.live.Store(int64(live))
	a.timed.Store(int64(refused))
	if removed {
		a.dropRemoved()
		a.series.DeleteFunc(func(s **Series) bool { return (*s).removed })
		a.dropExpiredState()
	}
	// Those that have waited longest go first, or a pipeline that takes only some batches would never
	// get to the last. New series stay in their order of arrival, by which a page gives out names.
	slices.SortStableFunc(due, func(x, y *Series) int {
		if x.delivered != y.delivered || x.delivered == 0 {
			return cmp.Compare(x.delivered, y.delivered)
		}
		return cmp.Compare(x.typ, y.typ)
	})
	return a.opened, slices.Clip(a.ends), due
}

// repeats reports whether a series has a point in intervals with no line.
func (s *Series) repeats() bool { return s.table.cumulative || s.level || s.samples.window != nil }

// due reports whether a series has a point for this interval.
func (a *Table) due(s *Series) bool {
	switch {
	case s.written || len(s.closed) > 0:
		return true
	case s.last == 0:
		return false
	case s.level, s.typ == wire.Set && s.value != translate.Int(0): // a set is empty in an idle interval
		return true
	case s.samples.window != nil && s.samples.window.Ages(a.opened):
		return true
	case !s.repeats(), a.onlyChanges && time.Duration(a.opened-s.delivered) < heartbeat:
		return false
	}
	// statsd_exporter shows a gauge until its mapping's ttl.
	return s.isTotal() || s.rule.Mapped || s.rule.TTL > 0 || !a.idle(s, a.limits.SeriesTTL)
}

// take returns a batch of the first series that are due, and how many it holds. size is how many metrics to expect.
func take(due []*Series, end int64, size int) (_ []translate.Resource, taken int) {
	type metricID struct {
		typ        wire.Kind
		kind       translate.Kind
		level      bool
		name, unit string
	}
	index, metrics := make(map[metricID]int, size), make([]translate.Metric, 0, size)
	var ended []translate.Metric
	for points, histograms := 0, 0; taken < len(due) && points < batchPoints && histograms < batchHistograms; taken++ {
		s := due[taken]
		s.mu.Lock()
		if s.ends != nil {
			ended = append(ended, *s.ends)
		}
		m := s.describe()
		id := metricID{s.typ, m.Kind, s.level, m.Name, m.Unit}
		i, ok := index[id]
		if !ok {
			i = len(metrics)
			index[id] = i
			metrics = append(metrics, m)
		}
		metrics[i].Points = s.offer(metrics[i].Points, end)
		points += int(s.offered)
		if m.Kind == translate.ExponentialHistogram {
			histograms += int(s.offered)
		}
		s.mu.Unlock()
	}
	return []translate.Resource{{Metrics: slices.Insert(metrics, 0, ended...)}}, taken
}

func (s *Series) describe() translate.Metric {
	name, unit, _ := s.id.split()
	m := translate.Metric{Scope: scopeOf[s.typ], Name: name, Description: s.rule.Description, Unit: unit, Delta: s.delta()}
	switch s.typ {
	case wire.Meter, wire.MeterReader:
		m.Kind, m.Monotonic = translate.Sum, !s.level
	case wire.Sample:
		m.Kind = s.samples.kind()
	default:
	}
	return m
}
