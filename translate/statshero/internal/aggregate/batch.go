package aggregate

import (
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/translate"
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

// batch is the points of the first series that are due. sizes says how many each gave.
type batch struct {
	metrics []translate.Metric
	points  []point
	sizes   []int
}

func (s *Series) describe(f form) translate.Metric {
	name, unit, _ := s.id.split()
	return translate.Metric{
		Scope: scopeOf[s.id.kind()], Name: name, Description: s.rule.Description, Unit: unit, Kind: f.kind, Delta: f.delta, Monotonic: f.monotonic,
	}
}

// fill makes b the next batch.
func (a *Table) fill(b *batch, due []*Series) {
	type metricID struct {
		typ wire.Kind
		form
		name, unit string
	}
	index := make(map[metricID]int, len(b.metrics))
	*b = batch{metrics: make([]translate.Metric, 0, len(b.metrics)), points: b.points[:0], sizes: b.sizes[:0]}
	for histograms := 0; len(b.sizes) < len(due) && len(b.points) < batchPoints && histograms < batchHistograms; {
		s, from := due[len(b.sizes)], len(b.points)
		s.mu.Lock()
		b.points = a.offer(b.points, s)
		f := s.kind.form(a.cumulative)
		m := s.describe(f)
		s.mu.Unlock()
		points := b.points[from:]
		b.sizes = append(b.sizes, len(points))
		if len(points) == 0 {
			continue
		}
		id := metricID{s.id.kind(), f, m.Name, m.Unit}
		i, ok := index[id]
		if !ok {
			i = len(b.metrics)
			index[id] = i
			b.metrics = append(b.metrics, m)
		}
		b.metrics[i].Points = appendPoints(b.metrics[i].Points, points, s.id.attrs())
		if f.kind == translate.ExponentialHistogram {
			histograms += len(points)
		}
	}
}

func appendPoints(dst []translate.Point, points []point, attrs translate.Attrs) []translate.Point {
	for _, p := range points {
		dst = append(dst, translate.Point{Attrs: attrs, Start: p.start, Time: p.time, Value: p.value, Dist: p.dist})
	}
	return dst
}

// putBack returns a refused batch's points to their series. It returns those whose
// series have ended meanwhile, or changed their form, to go before those ends.
func (a *Table) putBack(b *batch, due []*Series) (orphans []translate.Metric) {
	rest := b.points
	for i, n := range b.sizes {
		s, points := due[i], rest[:n]
		rest = rest[n:]
		s.mu.Lock()
		switch {
		case n == 0:
		case s.removed || s.hasFormer():
			m := s.describe(points[0].form)
			m.Points = appendPoints(nil, points, s.id.attrs())
			orphans = append(orphans, m)
		default:
			s.needBacklog().points = slices.Concat(points, s.waiting())
		}
		s.mu.Unlock()
	}
	return orphans
}

// endsInBatch returns how many of some ends make a batch.
func endsInBatch(ends []translate.Metric) (n int) {
	for points, histograms := 0, 0; n < len(ends) && points < batchPoints && histograms < batchHistograms; n++ {
		points += len(ends[n].Points)
		if ends[n].Kind == translate.ExponentialHistogram {
			histograms += len(ends[n].Points) - 1
		}
	}
	return n
}
