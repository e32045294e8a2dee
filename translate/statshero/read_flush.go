package statshero

import (
	"cmp"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// Each wire type has its own scope, because the real client sends one key as
// both a meter and a histogram.
var scopes = [wireTypes]string{
	series.MeterScope,
	series.ScopePrefix + "statshero/meter_reader",
	series.ScopePrefix + "statshero/gauge",
	series.SampleScope,
}

// batchPoints bounds the memory of a flush and the time for which it stops
// readCall, and keeps a batch well within gRPC's 4 MiB.
const batchPoints = 1000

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
		some := due[:min(len(due), batchPoints)]
		if !deliver(a.take(some, end)) {
			break
		}
		a.mu.Lock()
		for _, s := range some {
			s.commit(a.cfg.Temporality)
		}
		a.mu.Unlock()
		due = due[len(some):]
	}
	return len(due)
}

func (a *Aggregator) closeInterval(now time.Time) (end int64, due []*aggregate) {
	a.mu.Lock()
	defer a.mu.Unlock()
	end = max(now.UnixNano(), a.opened+1) // intervals abut even if the clock steps back
	a.opened = end
	for cell := range a.keys.all {
		a.keys.empty(cell)
	}
	a.expire(end)
	due = slices.DeleteFunc(slices.Clone(a.order), func(s *aggregate) bool {
		return !s.written && !s.pending && (a.cfg.Temporality == Delta || (a.idle(s, end) && !s.isTotal()))
	})
	// Those that have waited longest go first, or a pipeline that takes only
	// some batches would never get to the last.
	slices.SortStableFunc(due, func(x, y *aggregate) int { return cmp.Compare(x.delivered, y.delivered) })
	return end, due
}

func (a *Aggregator) take(some []*aggregate, end int64) []translate.Resource {
	type metricID struct {
		typ        wireType
		name, unit string
	}
	index, metrics := make(map[metricID]int, len(some)), make([]translate.Metric, 0, len(some))
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, s := range some {
		if s.expired {
			continue // its room was needed meanwhile
		}
		id := metricID{s.typ, s.name, s.unit}
		i, ok := index[id]
		if !ok {
			i, index[id] = len(metrics), len(metrics)
			metrics = append(metrics, a.describe(s))
		}
		metrics[i].Points = append(metrics[i].Points, s.flush(metrics[i].Kind, end))
	}
	return []translate.Resource{{Metrics: metrics}}
}

func (a *Aggregator) describe(s *aggregate) translate.Metric {
	m := translate.Metric{Scope: scopes[s.typ], Name: s.name, Unit: s.unit}
	delta := a.cfg.Temporality == Delta
	switch {
	case s.typ == meter, s.typ == meterReader:
		m.Kind, m.Monotonic, m.Delta = translate.Sum, true, delta && s.typ == meter
	case s.typ == sample && len(a.cfg.Histogram.Buckets) > 0:
		m.Kind, m.Delta = translate.Histogram, delta
	case s.typ == sample:
		m.Kind, m.Delta = translate.ExponentialHistogram, delta
	}
	return m
}

func (a *Aggregator) idle(s *aggregate, now int64) bool {
	return !s.written && !s.pending && time.Duration(now-s.updated) > a.cfg.SeriesTTL
}

// expire removes idle series, but never one that holds undelivered data. Unless
// series_ttl is set, a total stays, and so does a gauge that a later line may change.
func (a *Aggregator) expire(now int64) {
	if cached := len(a.keys.bindings); cached >= a.cfg.MaxSeries && cached > len(a.order) {
		a.keys = newKeyCache() // it may be full of keys that rules dropped or merged long ago
	}
	for _, s := range a.order {
		s.expired = a.idle(s, now) && (!a.keepTotals || (s.typ != gauge && (!s.isTotal() || a.cfg.Temporality == Delta)))
	}
	if a.dropExpired() {
		a.series.DeleteFunc(func(s *aggregate) bool { return s.expired })
	}
}

// makeRoom gives up the series that have been idle longest.
func (a *Aggregator) makeRoom() bool {
	emptied := false
	if !a.series.Evict(a.opened, func(s *aggregate) (int64, bool) {
		if !emptied && a.idle(s, a.opened) {
			for cell := range a.keys.all {
				a.keys.empty(cell)
			}
			emptied = true
		}
		return s.updated, a.idle(s, a.opened)
	}) {
		return false
	}
	for _, s := range a.order {
		s.expired = s.name == "" // the table has cleared it
	}
	return a.dropExpired()
}

// dropExpired forgets the marked series, and reports whether there were any.
func (a *Aggregator) dropExpired() bool {
	before := len(a.order)
	if a.order = slices.DeleteFunc(a.order, func(s *aggregate) bool { return s.expired }); len(a.order) == before {
		return false
	}
	a.keys.keep(func(b binding) bool { return b.to == nil || !b.to.expired })
	return true
}
