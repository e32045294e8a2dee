package series

import (
	"math"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

const (
	// A stream has ended once it has missed three reports and is late for the next.
	missedReports = 3.5
	// minTimeout keeps a burst of flushes from passing for a short interval.
	minTimeout = 2 * time.Second
	// longestFirstInterval bounds what a first report's age says of the interval.
	longestFirstInterval = 90 * time.Second
	// recentDeltas is how many points of a stream are remembered one by one.
	recentDeltas = 32
)

// source is one resource that has streams.
type source struct {
	key     string
	attrs   translate.Attrs
	streams int
	// first and last are the times of its earliest and latest points, and
	// updated is when the last of them arrived.
	first, last, updated int64
	scopes               []string
	// named is set if it has a service's name, and instance if no other
	// process can have the same attributes.
	named, instance bool
	// refused is set once one of its points has found no room.
	refused bool
}

// stream is one writer's part of a series. A copy is a snapshot.
type stream struct {
	source *source
	scope  string
	// last has no attributes. For deltas that go up and down, its value is their total.
	last translate.Point
	// seen is the series' clock at the last point, and updated the time of arrival.
	seen, updated int64
	// gaps are the latest intervals between reports, in milliseconds.
	gaps [4]uint32
	// report and output number the last report that had it, and the last output.
	report, output uint64
	// recent identifies the latest deltas. Those since runStart abut, and run counts them.
	recent   []uint64
	runStart int64
	run      int

	delta, ended bool
}

func milliseconds(nanos int64) uint32 { return uint32(min(max(nanos/1e6, 1), math.MaxUint32)) }

func (st *stream) interval() time.Duration {
	return time.Duration(slices.Max(st.gaps[:])) * time.Millisecond
}

func (st *stream) noteGap(nanos int64) {
	copy(st.gaps[1:], st.gaps[:])
	st.gaps[0] = milliseconds(nanos)
}

// gain returns what a total has gained since the last point. It reports p and
// returns false if that cannot be known. late means that p must not be kept.
func (st *stream) gain(m *translate.Metric, p *translate.Point, report translate.Reporter) (gain translate.Point, ok, late bool) {
	prev := &st.last
	gain, rose := *p, false
	if gain.Start = prev.Time; p.Dist != nil {
		gain.Dist, rose = histogram.Sub(m.Kind, p.Dist, prev.Dist)
	} else {
		gain.Value, rose = number.Sub(p.Value, prev.Value), p.Value.Compare(prev.Value) >= 0
	}
	switch {
	case p.Time < prev.Time && (!rose || p.Start != prev.Start):
		report(Late(m.Name))
		return gain, false, true
	case p.Start > prev.Start && p.Start >= prev.Time && p.Start != p.Time:
		return *p, true, false // it restarted after the last point
	case rose:
		return gain, true, false
	case p.Dist != nil && p.Dist.Count >= prev.Dist.Count && p.Start == prev.Start:
		// Only a bucket fell. The samples cannot be told, but they are not all new.
		report(problem.New(translate.Malformed, 1, "a bucket of a cumulative histogram fell while its count did not", m.Name))
	case !startUnknown(p):
		return *p, true, false // it fell, so it restarted
	default:
		report(baseline(m.Name))
	}
	return gain, false, false
}

// repeats reports whether a delta has been counted already, and remembers it if
// not. Times alone do not tell: replicas with equal resources are one stream.
// Equal points in one report are different series that lost an attribute.
func (st *stream) repeats(p *translate.Point, report uint64) bool {
	if p.Time == 0 {
		return false
	}
	amount := math.Float64bits(p.Value.Float64())
	if p.Dist != nil {
		amount = math.Float64bits(p.Dist.Sum) + p.Dist.Count
	}
	id := mix(mix(mix(uint64(p.Time))+uint64(p.Start)) + amount)
	if st.report != report && st.last.Time != 0 {
		longAgo := st.last.Time - int64(st.interval())*recentDeltas/2
		if slices.Contains(st.recent, id) || (st.run >= recentDeltas && p.Start >= st.runStart && p.Time < longAgo) {
			return true
		}
	}
	switch {
	case p.Start == st.last.Time && p.Start != 0:
		st.run++
	case p.Time > st.last.Time:
		st.runStart, st.run = p.Start, 1
	}
	// Appending leaves a snapshot's view as it was.
	st.recent = append(st.recent[max(len(st.recent)-recentDeltas+1, 0):], id)
	return false
}

// mix is the finaliser of SplitMix64.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// startUnknown reports whether a total says that it counts from an unknown moment.
func startUnknown(p *translate.Point) bool { return p.Start == p.Time && p.Start != 0 }

// isLate reports whether a gauge or total is older than the last of its stream.
// A total that has grown is newer, whatever its time says.
func isLate(m *translate.Metric, last, p *translate.Point) bool {
	switch {
	case p.Time >= last.Time:
		return false
	case p.Start != last.Start && p.Start != p.Time:
		return true
	case p.Dist != nil && last.Dist != nil:
		return p.Dist.Count <= last.Dist.Count
	}
	return !m.Monotonic || p.Value.Compare(last.Value) <= 0
}

// Late describes a point that is older than the last one of its series.
func Late(name string) translate.Problem {
	return problem.New(translate.OutOfOrder, 1, "the point is older than the last one of its series", name)
}

func baseline(name string) translate.Problem {
	return problem.New(translate.Baseline, 0, "a total that began counting earlier is kept as a baseline, and only its growth is sent", name)
}
