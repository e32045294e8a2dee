package series

import (
	"time"

	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
)

// Series is what a legacy format can write: one value, fed by the streams of one service.
type Series struct {
	// Expiry, if the format sets it, gives a level or a reading a value for when no point comes.
	Expiry *Expiry

	family *family
	// key is the family's id, and then the attributes.
	key     string
	streams streams
	// claims are the names that the format has claimed. They are released when the series ends.
	claims names.Claims
	state
	// place is where the series is in its table.
	place int32
	// keptMinutes is for how long a page keeps the series, if its sender has stated its interval.
	keptMinutes uint16
	// increments is set if the series goes out as increments, and not as a current value.
	increments bool
}

// Expiry returns a value to Default after Period without a point. series_ttl counts from then.
type Expiry struct {
	Period  time.Duration
	Default translate.Number
}

// state is what a point changes in a series of any kind.
type state struct {
	kind kind
	// latest is the stream that reported last. Its state stays for as long as the series'.
	latest *stream
	// time is that of the value. born and touched are when the first and the last point came.
	time, born, touched int64
	// start is when the series' total began to count, or 0 before its first value.
	start int64
	// usual is the latest interval between two reports of one stream.
	usual time.Duration
	// open counts the streams that have not ended. With none, the series has ended.
	open int32
	// hadDeltas and hadSeveral are set once there have been increments, or several streams.
	hadDeltas, hadSeveral bool
	// startKnown is set if the total was 0 at start. A server's total that a scrape has found is older than its start time.
	startKnown bool
	// named is set while the series holds its claims.
	named bool
}

// kind is how the streams of a series combine.
type kind interface {
	// apply takes the change of one stream, and returns what to write, if anything.
	apply(c *change) (out output, write bool)
	// current returns the value for a page, if there is one. It may reuse scratch.
	current(scratch *translate.Distribution) (output, bool)
}

// change is what is new in one stream, which has been advanced or ended already. A total has
// gained the difference between before and after, and a level's part has gone from one to the other.
type change struct {
	*batch
	series        *Series
	stream        *stream
	before, after value
	// dist is after's distribution as it came, unless the stream has ended.
	dist *translate.Distribution
	// previousTime is that of the stream's point before this one.
	previousTime int64
	// increment is the point's value, if that is an increment of a level.
	increment translate.Number
	// othersDue is set if other streams of a level, older than the exporter, may not have reported yet.
	// resumed is set if the stream had been dead. Both need initial_value: auto.
	othersDue, resumed bool
}

// newKind returns an empty series of m. asItCame is set if each point is the series' whole value.
func newKind(m *translate.Metric, asItCame, increments bool) kind {
	switch {
	case m.Kind == translate.Gauge, asItCame && !increments:
		return new(reading)
	case !isTotal(m) && increments:
		return new(levelChanges)
	case !isTotal(m):
		return new(level)
	case increments:
		return gains{}
	case m.Kind == translate.Sum:
		return new(total)
	}
	return new(distribution)
}

// Metric returns the series' metric, with no points and the latest description.
func (s *Series) Metric() *translate.Metric { return s.family.metric }

// Increments reports whether the series' points are increments, and not its current value.
func (s *Series) Increments() bool { return s.increments }

// Interval returns the time between the reports of one of the series' streams, or 0.
func (s *Series) Interval() time.Duration { return s.usual }

// live is the rule for whether a stream still has a say in a level or a reading.
func (s *Series) live(st *stream, now int64) bool {
	return !st.ended && (st == s.latest || !s.overdue(st, now))
}

func (s *Series) overdue(st *stream, now int64) bool { return st.silence(now) > st.timeout(s.usual) }

func (s *Series) expired(now int64) bool {
	return s.Expiry != nil && s.latest != nil && time.Duration(now-s.latest.arrived) >= s.Expiry.Period
}

func (c *change) warn(reason translate.Reason, dropped int, cause string) {
	c.problem(problem.New(reason, dropped, cause, c.series.Metric().Name))
}

// origin has the resource and the metric of the series' family.
func (s *Series) origin() *provenance.Origin {
	return &provenance.Origin{Resource: s.family.resource, Metric: s.family.metric, Attrs: ident.ParseAttrs(s.key[familyIDSize:]), Source: s.family.source}
}
