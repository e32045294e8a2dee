package aggregate

import (
	"math"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// sampler is a kind that takes samples: a histogram or a summary.
type sampler interface {
	// record adds each value n times.
	record(values []float64, n uint64)
	// count returns the count of the next point.
	count() uint64
	// carries adds the fraction of a sample's weight to the remainder, and reports whether that makes a whole one.
	carries(fraction float64) bool
	// follow takes up a changed rule's settings, unless they need a new sampler.
	follow(r *mapping.Rule, bounds []float64) (ok bool)
	// ended returns what a staleness marker carries. Remote write ends only the buckets, quantiles and sum that it finds there.
	ended(age time.Duration) *translate.Distribution
}

// remainder is the fraction of a sample that rates have left over.
type remainder struct{ carry number.Accumulator }

func (r *remainder) carries(fraction float64) bool { return r.carry.Add(fraction) > 0 }

// record adds samples, and may change values.
func record(to sampler, f *Feed, values []float64) {
	if f.Scale != nil {
		for i, v := range values {
			values[i] = f.Scale.Apply(translate.Float(v)).Float64()
		}
	}
	whole, fraction := math.Modf(f.Weight)
	to.record(values, uint64(whole))
	if fraction != 0 {
		to.record(slices.DeleteFunc(values, func(float64) bool { return !to.carries(fraction) }), 1)
	}
}

// AddSample adds a sample, unless the count would overflow. at is its own time, or 0. It may change value.
func (a *Table) AddSample(s *Series, f *Feed, value *[1]float64, at int64) *wire.Error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.removed {
		return errEvicted
	}
	to := s.kind.(sampler)
	count := to.count() + uint64(f.Weight)
	for _, p := range s.waiting() {
		if p.delta { // it may yet be joined to the next
			count += p.dist.Count
		}
	}
	if count > math.MaxInt64 {
		return wire.ErrCount
	}
	a.open(s, at)
	record(to, f, value[:])
	return nil
}

// AddSamples adds samples whose lines had no times, and may change values. It returns false if the series has given way.
func (a *Table) AddSamples(s *Series, f *Feed, values []float64) (ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.removed {
		a.lost.Add(int64(len(values)))
		return false
	}
	a.open(s, 0)
	record(s.kind.(sampler), f, values)
	return true
}

// Markers returns a staleness marker for each summary, and each cumulative histogram with bounds.
func (a *Table) Markers() (markers []translate.Metric) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, s := range a.order {
		s.mu.Lock()
		if !s.removed && s.shown() && a.repeats(s) {
			if end := a.marker(s); end.Dist != nil {
				end.Time = s.last + step
				m := s.describe(s.kind.form(a.cumulative))
				m.Points = []translate.Point{end}
				markers = append(markers, m)
			}
		}
		s.mu.Unlock()
	}
	return markers
}
