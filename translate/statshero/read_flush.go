package statshero

import (
	"cmp"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/internal/scopes"
)

// Each type has its own scope, because the real client sends one key as
// both a meter and a histogram.
var scopeOf = [seriesTypes]string{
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

// Flush closes the open interval at now, and hands it to deliver in batches of
// up to 1,000 points. Reading goes on meanwhile. Delta output holds the series
// that were written; cumulative output repeats every series until it expires.
//
// If deliver returns false, Flush stops and returns the number of points that
// are left. They are carried into the next Flush.
func (a *Aggregator) Flush(now time.Time, deliver func(batch []translate.Resource) bool) (left int) {
	a.flushing.Lock()
	defer a.flushing.Unlock()
	end, due := a.closeInterval(now)
	for len(due) > 0 {
		n := 0
		for histograms := 0; n < min(len(due), batchPoints) && histograms < batchHistograms; n++ {
			histograms += count(due[n].typ == sample && len(a.cfg.Histogram.Buckets) == 0)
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

func (a *Aggregator) closeInterval(now time.Time) (end int64, due []*aggregate) {
	a.mu.Lock()
	removals := a.removals
	a.mu.Unlock()
	for _, w := range a.workers {
		w.drain(removals)
	}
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
		a.series.DeleteFunc(func(s **aggregate) bool { return (*s).removed })
		a.dropExpiredState()
	}
	// Those that have waited longest go first, or a pipeline that takes only
	// some batches would never get to the last.
	slices.SortStableFunc(due, func(x, y *aggregate) int { return cmp.Compare(x.delivered, y.delivered) })
	return end, due
}

// due reports whether a series has a point for this interval.
func (a *Aggregator) due(s *aggregate) bool {
	switch {
	case s.written || len(s.closed) > 0:
		return true
	case s.stamped || s.last == 0: // a repeat would put its sender's later times out of order
		return false
	case s.level, s.typ == set && s.value != translate.Int(0): // a set is empty in an idle interval
		return true
	}
	// statsd_exporter shows a gauge until its mapping's ttl.
	return s.cumulative && (s.isTotal() || s.rule.mapping || s.rule.TTL > 0 || !a.idle(s, a.cfg.SeriesTTL))
}

func (a *Aggregator) take(some []*aggregate, end int64) []translate.Resource {
	type metricID struct {
		typ        seriesType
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

func (s *aggregate) describe() translate.Metric {
	m := translate.Metric{Scope: scopeOf[s.typ], Name: s.name, Description: s.rule.Description, Unit: s.unit, Delta: s.delta()}
	switch s.typ {
	case meter, meterReader:
		m.Kind, m.Monotonic = translate.Sum, !s.level
	case sample:
		m.Kind = s.samples.Kind()
	default:
	}
	return m
}

// idle is never true of a series that holds undelivered data.
func (a *Aggregator) idle(s *aggregate, ttl time.Duration) bool {
	return !s.written && len(s.closed) == 0 && s.pins == 0 && time.Duration(a.opened-s.updated) > ttl
}

// expired applies series_ttl or a rule's ttl. Unless one is set, what a later line
// may build on stays: a total, a gauge, or a counter that may be decremented.
func (a *Aggregator) expired(s *aggregate) bool {
	kept := a.keepTotals && s.rule.TTL == 0 && (s.typ == gauge || s.plain || (s.isTotal() && !s.delta()))
	return !kept && a.idle(s, cmp.Or(s.rule.TTL, a.cfg.SeriesTTL))
}

// makeRoom gives up the series that have been idle longest.
func (a *Aggregator) makeRoom() bool {
	// Each is checked and removed under its lock, or a worker could pin it in between.
	var locked []*aggregate
	evicted := a.series.Evict(a.opened, func(slot **aggregate) (int64, bool) {
		s := *slot
		if s.mu.Lock(); !a.idle(s, a.cfg.SeriesTTL) {
			s.mu.Unlock()
			return 0, false
		}
		locked = append(locked, s)
		return s.updated, true
	})
	for _, s := range locked {
		s.mu.Unlock()
	}
	return evicted && a.dropRemoved()
}

// forget is called with each series that leaves the table.
func (a *Aggregator) forget(slot **aggregate) {
	if s := *slot; !s.removed {
		s.removed = true // by makeRoom, which has locked it
	}
	a.names.Release((*slot).claims)
	a.removals++
}

// dropRemoved reports whether any series had been removed.
func (a *Aggregator) dropRemoved() bool {
	before := len(a.order)
	a.order = slices.DeleteFunc(a.order, func(s *aggregate) bool { return s.removed })
	return len(a.order) < before
}
