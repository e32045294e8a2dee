package scrape

import (
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/translate"
)

// lastPage remembers the series of an endpoint's last page, to end those that leave it.
type lastPage struct {
	metrics []translate.Metric // with only the attributes and times of their points
	points  []translate.Point
	at      int64
}

// replace remembers the page that was scraped at now. It returns a point with no
// value for each series of the last page that this one lacks.
func (l *lastPage) replace(metrics []translate.Metric, now int64) (ended []translate.Metric) {
	if !slices.EqualFunc(l.metrics, metrics, sameSeries) {
		ended = l.missingFrom(metrics, max(now-l.at, 1))
	}
	size := translate.Measurements([]translate.Resource{{Metrics: metrics}})
	l.metrics = append(l.metrics[:0], metrics...)
	l.points = slices.Grow(l.points[:0], size)
	l.at = now
	for i, m := range metrics {
		from := len(l.points)
		for _, p := range m.Points {
			l.points = append(l.points, translate.Point{Attrs: p.Attrs, Start: p.Start, Time: p.Time})
		}
		l.metrics[i].Points = l.points[from:]
	}
	return ended
}

func sameSeries(a, b translate.Metric) bool {
	return a.Name == b.Name && a.Kind == b.Kind && a.Unit == b.Unit &&
		slices.EqualFunc(a.Points, b.Points, func(p, q translate.Point) bool { return slices.Equal(p.Attrs, q.Attrs) })
}

// missingFrom goes by each series' own clock, which may be its server's.
func (l *lastPage) missingFrom(metrics []translate.Metric, elapsed int64) (ended []translate.Metric) {
	var id []byte
	identify := func(m *translate.Metric, p *translate.Point) []byte {
		id = ident.AppendAttrs(ident.AppendMetric(id[:0], nil, m), p.Attrs)
		return id
	}
	present := map[string]bool{}
	for i := range metrics {
		for j := range metrics[i].Points {
			present[string(identify(&metrics[i], &metrics[i].Points[j]))] = true
		}
	}
	for _, m := range l.metrics {
		points := m.Points
		m.Points = nil
		for _, p := range points {
			if !present[string(identify(&m, &p))] {
				p.NoValue = true
				p.Time += elapsed
				m.Points = append(m.Points, p)
			}
		}
		if m.Points != nil {
			ended = append(ended, m)
		}
	}
	return ended
}
