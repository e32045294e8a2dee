package series

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
)

const (
	// minTimeout keeps a burst of flushes from passing for a short interval.
	minTimeout = 2 * time.Second
	// longestFirstInterval bounds what a first report's age says of the interval.
	longestFirstInterval = 90 * time.Second
)

// value is a number or a distribution, as state keeps it.
type value struct {
	number translate.Number
	dist   *histogram.Packed
}

// output is a value as a format writes it.
type output struct {
	number translate.Number
	dist   *translate.Distribution
}

// stream is one writer's part of a series.
type stream struct {
	lane
	// last is the last point's value or, for increments of a level, their sum.
	last value
	// start and time are the last point's, and arrived is when it came.
	start, time, arrived int64
	// gaps are the latest intervals between reports, newest first, in milliseconds.
	gaps [4]uint32
	// report numbers the last report that had the stream.
	report uint64
	// counted is nil unless the stream's points are increments.
	counted *intervals
	// ended is set by a point with no value. member is set while a level lists the stream.
	ended, member bool
}

// isTotal tells what only grows from levels and readings.
func isTotal(m *translate.Metric) bool {
	return m.Kind >= translate.Histogram || (m.Kind == translate.Sum && m.Monotonic)
}

// startUnknown reports whether a total says that it counts from an unknown moment.
func startUnknown(p *translate.Point) bool { return p.Start == p.Time && p.Start != 0 }

// compare orders two totals of one stream by their size.
func (v value) compare(w value) int {
	if v.dist != nil && w.dist != nil {
		return cmp.Compare(v.dist.Count, w.dist.Count)
	}
	return v.number.Compare(w.number)
}

// late reports whether a point that is no increment is older than the stream's last.
// If nothing newer comes for five minutes, the writer's clock has stepped back instead.
func (st *stream) late(in *input, now int64) bool {
	p := &in.point
	steppedBack := time.Duration(now-st.arrived) >= limit.PageTTL
	switch growth := in.value.compare(st.last); {
	case !isTotal(in.metric):
		return p.Time < st.time && !steppedBack
	case growth < 0 && p.Time == st.time:
		return p.Time != 0 && p.Start == st.start
	case growth <= 0:
		return p.Time < st.time
	}
	// A larger total is newer, unless it may be from before a restart.
	return p.Time < st.time && !steppedBack && (p.Start != st.start || in.source == provenance.Scraper)
}

// advance makes a point the stream's last.
func (st *stream) advance(p *translate.Point, v value, now int64, report uint64) {
	switch first := st.report == 0; {
	case st.counted != nil && 0 < p.Start && p.Start < p.Time:
		st.noteGap(p.Time - p.Start)
	case !first && (p.Time > st.time || (p.Time == 0 && now > st.arrived)):
		// Reports that were queued arrive closer than they were made, and batched ones further apart.
		st.noteGap(max(p.Time-st.time, now-st.arrived))
	}
	st.last = v
	st.start = p.Start
	st.time = p.Time
	st.arrived, st.report = now, report
	st.ended = false
}

func (st *stream) noteGap(nanos int64) {
	copy(st.gaps[1:], st.gaps[:])
	st.gaps[0] = uint32(min(max(nanos/1e6, 1), math.MaxUint32))
}

// interval returns the time between the stream's reports, or 0 before its second.
func (st *stream) interval() time.Duration {
	return time.Duration(slices.Max(st.gaps[:])) * time.Millisecond
}

// timeout returns how long the stream may be silent. Until its second report, the
// interval is the usual one of its series or, if that is shorter, the stream's age.
func (st *stream) timeout(usual time.Duration) time.Duration {
	interval := st.interval()
	if interval == 0 {
		interval = longestFirstInterval
		if age := time.Duration(st.time - st.start); st.start > 0 && age > 0 {
			interval = min(interval, age)
		}
		interval = max(interval, usual)
	}
	return max(limit.Overdue(interval), minTimeout)
}

// silence returns how long the stream has not reported. Increments come only when
// there is news, so for them anything from the writer counts.
func (st *stream) silence(now int64) time.Duration {
	if st.counted != nil {
		return time.Duration(now - st.writer.arrived)
	}
	return time.Duration(now - st.arrived)
}

// before orders the last points of two streams by their times, and then by arrival.
func (st *stream) before(other *stream) bool {
	return cmp.Or(cmp.Compare(st.time, other.time), cmp.Compare(st.report, other.report)) < 0
}
