package statshero

import (
	"maps"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/series"
	"github.com/legacybridge/legacybridge/translate"
)

// Each wire type has its own scope, because the real client sends one key as
// both a meter and a histogram.
var scopes = [wireTypes]string{
	series.ScopePrefix + "statshero/meter",
	series.ScopePrefix + "statshero/meter_reader",
	series.ScopePrefix + "statshero/gauge",
	series.ScopePrefix + "statshero/histogram",
}

// Flush closes the open interval at now and returns it, or nil if there is
// nothing to send. Delta output holds the series that were written; cumulative
// output repeats every series until it expires.
//
// Call [Aggregator.Commit] once the batch is delivered. Without that, the next
// Flush includes it.
func (a *Aggregator) Flush(now time.Time) []translate.Resource {
	a.mu.Lock()
	defer a.mu.Unlock()
	end := max(now.UnixNano(), a.opened+1) // intervals abut even if the clock steps back
	a.opened = end
	a.expire(end)

	due := func(s *aggregate) bool { return s.written || s.pending || a.cfg.Temporality == Cumulative }
	n := 0
	for _, s := range a.order {
		if due(s) {
			n++
		}
	}
	if n == 0 {
		return nil
	}
	type metricID struct {
		typ        wireType
		name, unit string
	}
	index := make(map[metricID]int, n)
	metrics := make([]translate.Metric, 0, n)
	for _, s := range a.order {
		if !due(s) {
			continue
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

// Commit says that the last batch from Flush need not be sent again.
func (a *Aggregator) Commit() {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, s := range a.order {
		s.commit(a.cfg.Temporality)
	}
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

// expire removes idle series, but never one that holds undelivered data.
func (a *Aggregator) expire(now int64) {
	live := slices.DeleteFunc(a.order, func(s *aggregate) bool {
		s.expired = !s.written && !s.pending && time.Duration(now-s.updated) > a.cfg.SeriesTTL
		return s.expired
	})
	someExpired, cacheFull := len(live) < len(a.order), a.cachedKeys() >= a.cfg.MaxSeries
	a.order = live
	if someExpired {
		a.series.DeleteFunc(func(s *aggregate) bool { return s.expired })
	}
	// A full cache may be full of keys that were dropped or merged long ago.
	if someExpired || cacheFull {
		stale := cacheFull && len(live) < a.cachedKeys()
		for _, keys := range a.keys {
			maps.DeleteFunc(keys, func(_ string, b binding) bool { return stale || b.to == nil || b.to.expired })
		}
	}
}
