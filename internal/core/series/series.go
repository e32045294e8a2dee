package series

import (
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// Series is what a legacy format can write: one value, fed by the streams of
// one service.
type Series struct {
	Origin
	state

	// The format sets these when the series is admitted.

	// Claims are released from the merger's Names when the series goes.
	Claims []string
	// If Period is set, the value returns to Default after that long without an
	// update, and series_ttl counts from then.
	Period  time.Duration
	Default translate.Number

	streams []streamRef
	// byOrigin indexes them if there are many. It is nil until it is needed again.
	byOrigin map[streamOrigin][]streamRef
	hash     uint64 // of its identity
	pruneAt  int
	// released is later than the start of every total that it has let go of.
	released int64
	born     int64
	// round is the last batch that had it, and outputAt its last place in the outputs.
	round, output uint64
	outputAt      int
	// increments is set if it goes out as increments, and not as a current value.
	increments bool
	// agent is set for a legacy agent's own data, which has one writer.
	agent                              bool
	removed, retired, pinned, suffixed bool
}

// streamRef repeats a stream's source, so that a search touches one slice.
type streamRef struct {
	source *source
	*stream
}

type streamOrigin struct {
	source *source
	scope  string
}

// state is what a point changes in a series. A copy is a snapshot.
type state struct {
	// Point is the current value, and is cumulative even if Metric.Delta is set.
	Point translate.Point

	// total is Point.Dist before it is cut down to the bounds that all streams have.
	total  *translate.Distribution
	bounds *boundsChange
	// shown is the stream that a reading came from.
	shown *stream
	// clock moves with the streams' own times, so that a file or a replayed
	// queue gives what live traffic would, and no two hosts' clocks are compared.
	clock, updated int64
	interval       time.Duration // of the stream that reported last
	begun          int           // streams so far
	disagreements  int
	// added is set once it holds a sum of deltas, which no later point restores.
	added bool
	// gone is set while it has no current value.
	gone bool
}

// boundsChange is kept while a histogram's streams have different explicit bounds.
type boundsChange struct {
	shared []float64
	// own and other are the series' clock when its bounds, and others, last came.
	own, other int64
}

// Value returns the current value of a sum or a gauge.
func (s *Series) Value(now time.Time) translate.Number {
	if s.expired(now.UnixNano()) {
		return s.Default
	}
	return s.Point.Value
}

// Interval returns the time between the reports of the stream that reported last.
func (s *Series) Interval() time.Duration { return s.interval }

func (s *Series) expired(now int64) bool {
	return s.Period > 0 && time.Duration(now-s.updated) >= s.Period
}

// lone reports whether the series has only ever had one stream, whose points
// then go out as they came.
func (s *Series) lone() bool { return s.begun <= 1 }

// irreplaceable reports whether the next report could not rebuild the value.
func (s *Series) irreplaceable() bool {
	return s.added || (!s.lone() && !s.increments && isTotal(s.Metric))
}

// isTotal tells what only grows from levels and readings.
func isTotal(m *translate.Metric) bool {
	return m.Kind >= translate.Histogram || (m.Kind == translate.Sum && m.Monotonic)
}

// candidates returns, in order, the streams that may be of a source and scope.
func (s *Series) candidates(from *source, scope string) []streamRef {
	if len(s.streams) <= 128 {
		return s.streams
	}
	if s.byOrigin == nil {
		s.byOrigin = map[streamOrigin][]streamRef{}
		for _, e := range s.streams {
			s.index(e)
		}
	}
	return s.byOrigin[streamOrigin{from, scope}]
}

func (s *Series) index(e streamRef) {
	if origin := (streamOrigin{e.source, e.scope}); s.byOrigin != nil {
		s.byOrigin[origin] = append(s.byOrigin[origin], e)
	}
}

// find returns a point's stream, or nil. twin reports that the same resource and
// scope have a total with another start time.
func (s *Series) find(from *source, scope string, m *translate.Metric, p *translate.Point) (_ *stream, twin bool) {
	var latest *stream
	for _, e := range slices.Backward(s.candidates(from, scope)) {
		if e.source != from || e.scope != scope || e.delta != m.Delta {
			continue
		}
		if e.last.Start == p.Start || m.Delta || m.Kind == translate.Gauge || s.agent {
			return e.stream, false
		}
		if latest == nil {
			latest = e.stream
		}
	}
	if latest != nil && (p.NoValue || startUnknown(p)) {
		return latest, false
	}
	return nil, latest != nil
}

// tick moves the series' clock for a point at time t, which arrives at now.
func (s *Series) tick(st *stream, p *translate.Point, t, now int64, first bool) {
	before := st.updated
	if st.updated = now; !first && p.Time == st.last.Time && p.Time != 0 && !st.ended {
		return // a repeated report is no sign of life
	}
	s.clock = max(s.clock, min(t, now))
	switch gap := p.Time - st.last.Time; {
	case p.Time == 0 && !first && now > before:
		st.noteGap(now - before)
	case st.delta && 0 < p.Start && p.Start < p.Time:
		st.noteGap(p.Time - p.Start)
	case !first && gap > 0:
		st.noteGap(gap)
	}
	if !first && p.Time > st.last.Time && st.last.Time != 0 {
		s.clock = max(s.clock, st.seen+p.Time-st.last.Time)
	}
	if st.interval() > 0 {
		s.interval = st.interval()
	}
	st.seen, st.ended = s.clock, false
}

// timeout is how long a stream may be silent. Until its second report, that is
// judged by its age and by the other streams.
func (s *Series) timeout(st *stream) time.Duration {
	interval := st.interval()
	if interval == 0 {
		interval = longestFirstInterval
		if age := time.Duration(st.last.Time - st.last.Start); st.last.Start > 0 && age > 0 {
			interval = min(interval, age)
		}
		interval = max(interval, s.interval)
	}
	return max(time.Duration(missedReports*float64(interval)), minTimeout)
}

// silence is how long a stream has not reported, by the series' clock. Deltas
// come only when there is news, so anything from their resource counts.
func (s *Series) silence(st *stream) time.Duration {
	silence := s.clock - st.seen
	if st.delta && st.last.Time != 0 {
		silence -= st.source.last - st.last.Time
	}
	return time.Duration(silence)
}

func (s *Series) live(st *stream) bool { return !st.ended && s.silence(st) <= s.timeout(st) }

// level adds up the live streams of a sum that goes up and down.
func (s *Series) level() (sum translate.Number) {
	first := true
	for _, e := range s.streams {
		switch {
		case !s.live(e.stream):
		case first:
			sum, first = e.last.Value, false
		default:
			sum = sum.Add(e.last.Value)
		}
	}
	return sum
}

// supersedes reports whether a reading is the newest of the live streams.
func (s *Series) supersedes(st *stream, p *translate.Point) bool {
	return s.shown == nil || s.shown == st || p.Time >= s.shown.last.Time || !s.live(s.shown)
}

// reconsider finds the value again after streams have ended.
func (s *Series) reconsider() {
	s.shown = nil
	for _, e := range s.streams {
		if s.live(e.stream) && s.supersedes(e.stream, &e.last) {
			s.shown = e.stream
		}
	}
	switch {
	case s.shown == nil:
		s.gone = true
	case s.Metric.Kind == translate.Gauge:
		s.Point.Value = s.shown.last.Value
	case !isTotal(s.Metric):
		s.Point.Value = s.level()
	}
}

// addSamples adds a stream's gain to a histogram or a summary. whole is the
// point that it came in.
func (s *Series) addSamples(st *stream, m *translate.Metric, gain, whole *translate.Point, report translate.Reporter) {
	d := *gain.Dist
	d.Min, d.Max, d.HasMin, d.HasMax = whole.Dist.Min, whole.Dist.Max, whole.Dist.HasMin, whole.Dist.HasMax
	switch {
	case s.total == nil:
		s.total, s.shown = &d, st
	case m.Kind == translate.Summary:
		d.Count, d.Sum, d.HasSum, d.Quantiles = d.Count+s.total.Count, d.Sum+s.total.Sum, d.HasSum && s.total.HasSum, s.total.Quantiles
		if s.supersedes(st, whole) {
			d.Quantiles, s.shown = whole.Dist.Quantiles, st
		}
		s.total = &d
	case m.Kind == translate.Histogram:
		s.followBounds(st, whole.Dist.Bounds, report)
		s.total = histogram.Add(m.Kind, s.total, histogram.Rebucket(&d, s.total.Bounds))
	default:
		s.total = histogram.Add(m.Kind, s.total, &d)
	}
	if s.Point.Dist = s.total; s.bounds != nil {
		s.Point.Dist = histogram.Rebucket(s.total, s.bounds.shared)
	}
}

// followBounds shows only the bounds that all streams have, at which the counts
// are exact. Once no stream has the total's bounds, the total takes the new ones.
// Its earlier samples are then a constant, which no rate sees.
func (s *Series) followBounds(st *stream, bounds []float64, report translate.Reporter) {
	same := slices.Equal(bounds, s.total.Bounds)
	if same && s.bounds == nil {
		return
	}
	c := boundsChange{shared: s.total.Bounds, own: s.clock}
	if s.bounds != nil {
		c = *s.bounds
	} else {
		report(problem.New(translate.Lossy, 0, "streams of one histogram have different bounds, so only those that they share are written for now", s.Metric.Name))
	}
	if s.bounds = &c; same {
		c.own = s.clock
	} else {
		c.other = s.clock
		c.shared = slices.DeleteFunc(slices.Clone(c.shared), func(b float64) bool {
			_, found := slices.BinarySearch(bounds, b)
			return !found
		})
	}
	switch timeout := s.timeout(st); {
	case time.Duration(s.clock-c.own) > timeout:
		s.total, s.bounds = histogram.Rebucket(s.total, bounds), nil
	case time.Duration(s.clock-c.other) > timeout:
		s.bounds = nil
	}
}
