package series

import (
	"github.com/legacybridge/legacybridge/internal/histogram"
	"github.com/legacybridge/legacybridge/internal/number"
	"github.com/legacybridge/legacybridge/internal/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// Horizon decides whether the first total seen of a series is all new, or may
// include what was sent before: by an earlier process, or before the series'
// state expired.
type Horizon struct {
	// Since is the earliest start time, in Unix nanoseconds, of a new series.
	Since int64
	// Always makes every first total new, for input that stands alone.
	Always bool
}

// Forget notes that the state of a series is gone.
func (h *Horizon) Forget(d *Delta) {
	if d.seen {
		h.Since = max(h.Since, d.start+1)
	}
}

func (h *Horizon) isNew(p *translate.Point) bool {
	return h.Always || (p.Start >= h.Since && (p.Start != p.Time || p.Start == 0))
}

// Delta turns one cumulative series into increments. A copy is a snapshot.
type Delta struct {
	seen        bool
	start, time int64
	value       translate.Number
	dist        *translate.Distribution
}

// Next returns what the series gained with p. It reports p and returns false
// if that cannot be known.
func (d *Delta) Next(m *translate.Metric, p translate.Point, h *Horizon, report translate.Reporter) (translate.Point, bool) {
	prev, gain, rose := *d, p, false
	switch {
	case !prev.seen:
	case p.Dist != nil:
		gain.Dist, rose = histogram.Sub(m.Kind, p.Dist, prev.dist)
	default:
		gain.Value, rose = number.Sub(p.Value, prev.value), p.Value.Compare(prev.value) >= 0
	}
	if prev.seen && p.Time < prev.time && (!rose || p.Start != prev.start) {
		report(Late(m.Name))
		return p, false
	}
	*d = Delta{seen: true, start: p.Start, time: p.Time, value: p.Value, dist: p.Dist}

	switch {
	case !prev.seen:
		if h.isNew(&p) {
			return p, true
		}
	case p.Start > prev.start && p.Start >= prev.time && p.Start != p.Time:
		return p, true // it restarted after the last point
	case rose:
		return gain, true
	case p.Dist != nil && p.Dist.Count >= prev.dist.Count && p.Start == prev.start:
		// Only a bucket fell. The samples cannot be told, but they are not all new.
		report(problem.New(translate.Malformed, 1, "a bucket of a cumulative histogram fell while its count did not", m.Name))
		return p, false
	case p.Start != p.Time || p.Start == 0:
		return p, true // it fell, so it restarted
	}
	report(problem.New(translate.Baseline, 0,
		"a total that began counting earlier is kept as a baseline, and only its growth is sent", m.Name))
	return p, false
}

// IsLate reports whether a gauge or total is older than the last of its series.
// A total that has grown is newer, whatever its time says.
func IsLate(m *translate.Metric, last, p *translate.Point) bool {
	switch {
	case p.Time >= last.Time:
		return false
	case p.Start != last.Start && p.Start != p.Time:
		return true
	case p.Dist != nil:
		return p.Dist.Count <= last.Dist.Count
	}
	return !m.Monotonic || p.Value.Compare(last.Value) <= 0
}

// Late describes a point that is older than the last one of its series.
func Late(name string) translate.Problem {
	return problem.New(translate.OutOfOrder, 1, "the point is older than the last one of its series", name)
}
