package scrape

import (
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/translate"
)

// lastPage remembers the series of an endpoint's last page, to end those that leave it.
type lastPage struct {
	metrics []lastMetric
	series  []lastSeries
	at      int64
}

type lastMetric struct {
	// metric has no points.
	metric translate.Metric
	series []lastSeries
}

// lastSeries is what a staleness marker needs.
type lastSeries struct {
	attrs       translate.Attrs
	start, time int64
	dist        *histogram.Packed
}

// replace remembers the page that was scraped at now. It returns a staleness marker for each series of the
// last page that this one lacks, or that has lost a bucket or a quantile. They go before the page's points.
func (l *lastPage) replace(metrics []translate.Metric, now int64) (ended []translate.Metric) {
	if !slices.EqualFunc(l.metrics, metrics, lastMetric.goesOnIn) {
		ended = l.missingFrom(metrics, max(now-l.at, 1))
	}
	size := translate.Measurements([]translate.Resource{{Metrics: metrics}})
	l.metrics = l.metrics[:0]
	l.series = slices.Grow(l.series[:0], size)
	l.at = now
	for _, m := range metrics {
		from := len(l.series)
		for _, p := range m.Points {
			l.series = append(l.series, lastSeries{p.Attrs, p.Start, p.Time, histogram.Pack(p.Dist)})
		}
		m.Points = nil
		l.metrics = append(l.metrics, lastMetric{m, l.series[from:]})
	}
	return ended
}

// goesOnIn reports whether m has the same series, in the same order.
func (l lastMetric) goesOnIn(m translate.Metric) bool {
	return l.metric.Name == m.Name && l.metric.Kind == m.Kind && l.metric.Unit == m.Unit &&
		slices.EqualFunc(l.series, m.Points, func(s lastSeries, p translate.Point) bool {
			return slices.Equal(s.attrs, p.Attrs) && s.dist.PartsAreIn(p.Dist)
		})
}

// missingFrom goes by each series' own clock, which may be its server's.
func (l *lastPage) missingFrom(metrics []translate.Metric, elapsed int64) (ended []translate.Metric) {
	var id []byte
	identify := func(m *translate.Metric, attrs translate.Attrs) []byte {
		id = ident.AppendAttrs(ident.AppendMetric(id[:0], nil, m), attrs)
		return id
	}
	present := map[string]*translate.Point{}
	for i := range metrics {
		for j := range metrics[i].Points {
			present[string(identify(&metrics[i], metrics[i].Points[j].Attrs))] = &metrics[i].Points[j]
		}
	}
	for _, last := range l.metrics {
		m := last.metric
		for _, s := range last.series {
			at := s.time + elapsed
			if next := present[string(identify(&m, s.attrs))]; next != nil {
				at = next.Time - int64(time.Millisecond) // Prometheus keeps milliseconds
				if s.dist.PartsAreIn(next.Dist) || at <= s.time {
					continue
				}
			}
			m.Points = append(m.Points, translate.Point{Attrs: s.attrs, Start: s.start, Time: at, NoValue: true, Dist: s.dist.Unpack(nil)})
		}
		if m.Points != nil {
			ended = append(ended, m)
		}
	}
	return ended
}
