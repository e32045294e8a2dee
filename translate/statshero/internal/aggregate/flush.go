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

// Flush closes the open interval at now, hands it to deliver in batches, and returns how many
// points deliver left. drain must first bring in all that readers hold, and unpin its series.
// It is told how many series have been removed so far.
func (a *Table) Flush(now time.Time, drain func(removals int), deliver func(batch []translate.Resource) bool) (left int) {
	a.flushing.Lock()
	defer a.flushing.Unlock()
	end, due := a.closeInterval(now, drain)
	for len(due) > 0 {
		n := 0
		for histograms := 0; n < min(len(due), batchPoints) && histograms < batchHistograms; n++ {
			if due[n].exponential() {
				histograms++
			}
		}
		some := due[:n]
		if !deliver(a.take(some, end)) {
			break
		}
		for _, s := range some {
			s.mu.Lock()
			s.commit(end)
			s.mu.Unlock()
		}
		due = due[len(some):]
	}
	return len(due)
}

func (a *Table) closeInterval(now time.Time, drain func(removals int)) (end int64, due []*Series) {
	a.mu.Lock()
	removals := a.removals
	a.mu.Unlock()
	drain(removals)
	a.mu.Lock()
	defer a.mu.Unlock()
	end = max(now.UnixNano(), a.opened+1) // intervals abut even if the clock steps back
	a.opened = end
	for _, s := range a.order {
		s.mu.Lock()
		if s.removed = a.expired(s); !s.removed && a.due(s) {
			due = append(due, s)
		}
		s.mu.Unlock()
	}
	if a.dropRemoved() {
		a.series.DeleteFunc(func(s **Series) bool { return (*s).removed })
		a.dropExpiredState()
	}
	// Those that have waited longest go first, or a pipeline that takes only
	// some batches would never get to the last.
	slices.SortStableFunc(due, func(x, y *Series) int { return cmp.Compare(x.delivered, y.delivered) })
	return end, due
}

// due reports whether a series has a point for this interval.
func (a *Table) due(s *Series) bool {
	switch {
	case s.written || len(s.closed) > 0:
		return true
	case s.stamped || s.last == 0: // a repeat would put its sender's later times out of order
		return false
	case s.level, s.typ == wire.Set && s.value != translate.Int(0): // a set is empty in an idle interval
		return true
	}
	// statsd_exporter shows a gauge until its mapping's ttl.
	return s.cumulative && (s.isTotal() || s.rule.Mapped || s.rule.TTL > 0 || !a.idle(s, a.limits.SeriesTTL))
}

func (a *Table) take(some []*Series, end int64) []translate.Resource {
	type metricID struct {
		typ        wire.Kind
		kind       translate.Kind
		level      bool
		name, unit string
	}
	index, metrics := make(map[metricID]int, len(some)), make([]translate.Metric, 0, len(some))
	var ended []translate.Metric
	for _, s := range some {
		s.mu.Lock()
		m := s.describe()
		if s.endsCounter {
			counter := m
			counter.Monotonic, counter.Delta = true, !s.cumulative
			counter.Points = []translate.Point{{Attrs: s.attrs, Start: s.born, Time: max(end, s.last), NoValue: true}}
			ended = append(ended, counter)
		}
		id := metricID{s.typ, m.Kind, s.level, s.name, s.unit}
		i, ok := index[id]
		if !ok {
			i, index[id] = len(metrics), len(metrics)
			metrics = append(metrics, m)
		}
		metrics[i].Points = s.offer(metrics[i].Points, end)
		s.mu.Unlock()
	}
	return []translate.Resource{{Metrics: slices.Insert(metrics, 0, ended...)}}
}

func (s *Series) describe() translate.Metric {
	m := translate.Metric{Scope: scopeOf[s.typ], Name: s.name, Description: s.rule.Description, Unit: s.unit, Delta: s.delta()}
	switch s.typ {
	case wire.Meter, wire.MeterReader:
		m.Kind, m.Monotonic = translate.Sum, !s.level
	case wire.Sample:
		m.Kind = s.samples.Kind()
	default:
	}
	return m
}
