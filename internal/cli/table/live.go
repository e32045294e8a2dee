package table

import (
	"cmp"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

const (
	// A rate is taken over one to two halves, because many agents send only now and then.
	half         = 30 * time.Second
	problemsKept = 5
)

// Live adds up traffic for a table that is drawn again and again. Accepted and
// Report may be called at any time, and the other methods from one goroutine.
type Live struct {
	title     string
	maxSeries int
	series    map[string]*liveSeries
	key       []byte
	// halves are when the last two began.
	halves  [2]time.Time
	records growth

	accepted atomic.Int64
	mu       sync.Mutex
	skipped  int64
	problems []translate.Problem
}

// growth is a total, and what it was when each half began.
type growth struct {
	total  float64
	halves [2]float64
}

func (g *growth) recent() float64 { return g.total - g.halves[0] }
func (g *growth) turn()           { g.halves = [2]float64{g.halves[1], g.total} }

type liveSeries struct {
	metric           translate.Metric // with no points
	name, attributes string
	point            translate.Point
	// events are a sum's increments or a histogram's samples.
	events, reports growth
}

// NewLive returns an empty table, for traffic that begins now.
func NewLive(title string, maxSeries int, now time.Time) *Live {
	return &Live{title: title, maxSeries: maxSeries, series: map[string]*liveSeries{}, halves: [2]time.Time{now, now}}
}

// Accepted counts records that were read.
func (l *Live) Accepted(records int) { l.accepted.Add(int64(records)) }

// Report keeps the latest problem of each of the latest causes.
func (l *Live) Report(p translate.Problem) {
	if p.Reason == translate.Filtered {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.skipped += int64(p.Dropped)
	l.problems = append(slices.DeleteFunc(l.problems, func(old translate.Problem) bool { return old.Cause == p.Cause }), p)
	l.problems = slices.Delete(l.problems, 0, max(len(l.problems)-problemsKept, 0))
}

// Skipped returns the number of records that problems have cost.
func (l *Live) Skipped() int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.skipped
}

// Add takes a batch, and keeps its histograms.
func (l *Live) Add(batch []translate.Resource, now time.Time) {
	l.advance(now)
	for _, res := range batch {
		for _, m := range res.Metrics {
			points := m.Points
			m.Points = nil
			for _, p := range points {
				l.key = ident.AppendAttrs(ident.AppendMetric(l.key[:0], res.Attrs, &m), p.Attrs)
				s := l.series[string(l.key)]
				if s == nil && len(l.series) >= l.maxSeries {
					l.Report(problem.New(translate.MaxSeries, 1, "the table has --max-series rows", m.Name))
					continue
				}
				if s == nil {
					s = &liveSeries{metric: m, name: quote(m.Name), attributes: attributes(res.Attrs, p.Attrs), point: translate.Point{NoValue: true}}
					l.series[string(l.key)] = s
				}
				s.add(p)
			}
		}
	}
}

func (l *Live) advance(now time.Time) {
	if now.Sub(l.halves[1]) >= half {
		l.halves = [2]time.Time{l.halves[1], now}
		l.records.turn()
		for _, s := range l.series {
			s.events.turn()
			s.reports.turn()
		}
	}
	l.records.total = float64(l.accepted.Load())
}

func amount(p *translate.Point) translate.Number {
	if p.Dist != nil {
		return number.FromUint(p.Dist.Count)
	}
	return p.Value
}

func (s *liveSeries) add(p translate.Point) {
	m, last := &s.metric, s.point
	s.reports.total++
	switch gain := number.Sub(amount(&p), amount(&last)); {
	case p.NoValue && m.Delta:
		return
	case m.Delta:
		s.events.total += amount(&p).Float64()
		p.Value = p.Value.Add(last.Value)
		if p.Dist != nil && last.Dist != nil {
			p.Dist = histogram.Add(m.Kind, last.Dist, p.Dist)
		}
	case p.NoValue || last.NoValue || !s.hasRate():
	case number.Negative(gain): // the total has restarted
		s.events.total += amount(&p).Float64()
	default:
		s.events.total += gain.Float64()
	}
	s.point = p
}

func (s *liveSeries) hasRate() bool {
	return s.metric.Delta || s.metric.Monotonic || s.metric.Kind >= translate.Histogram
}

func (l *Live) busiestFirst() []*liveSeries {
	all := make([]*liveSeries, 0, len(l.series))
	for _, s := range l.series {
		all = append(all, s)
	}
	slices.SortFunc(all, func(a, b *liveSeries) int {
		if by := cmp.Or(cmp.Compare(b.events.recent(), a.events.recent()), cmp.Compare(b.reports.recent(), a.reports.recent())); by != 0 {
			return by
		}
		return cmp.Or(cmp.Compare(a.name, b.name), cmp.Compare(a.attributes, b.attributes), cmp.Compare(a.metric.Kind, b.metric.Kind))
	})
	return all
}
