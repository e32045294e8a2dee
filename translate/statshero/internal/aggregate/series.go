package aggregate

import (
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// Series is what series of all kinds share: a name, and points whose times rise.
type Series struct {
	mu   sync.Mutex
	kind kind
	id   identity
	// rule is the first that made the series, until the mapping file changes.
	rule *mapping.Rule
	// keys has some of the keys that feed it if the rules can change.
	keys mapping.Keys
	// backlog is nil unless lines have their own times, or something waits to be delivered.
	backlog *backlog
	// born is the start time of a total, and last the time of the last point.
	born, last int64
	// updated is the table's age when that first moved on after the last line, and undated until then.
	updated time.Duration
	// usage is what decides an eviction.
	usage room.Usage
	pins  int32
	// written is set while the open point has a line.
	written bool
	// plain is set for a StatsD counter, which a later line may decrement.
	plain bool
	// stale is set once the rules would no longer make the series.
	stale, removed bool
}

// kind is what the lines of a series add up to. Each is in the file of its name.
type kind interface {
	// form says how the points go out, given the table's temporality.
	form(cumulative bool) form
	// date says that all lines so far have come by this age.
	date(age time.Duration)
	// take gives the open point its value, and begins the next. p has its form and times.
	take(p *point, age time.Duration)
	// join adds a point that could not be delivered to the one after it.
	join(earlier point, p *point)
	// moves reports whether an interval with no line has a point, even if only changes go out.
	moves(age time.Duration) bool
}

// form is a metric's type.
type form struct {
	kind             translate.Kind
	delta, monotonic bool
}

// still is part of the kinds that only lines change.
type still struct{}

func (still) date(time.Duration) {}

func (still) moves(time.Duration) bool { return false }

// whole is part of the kinds whose every point makes up for the one before.
type whole struct{}

func (whole) join(point, *point) {}

// seriesOf returns a series that is in one piece of memory with its kind, so that a line waits for one cache miss.
func seriesOf[K any, P interface {
	*K
	kind
}](k K) *Series {
	both := &struct {
		Series
		k K
	}{k: k}
	both.kind = P(&both.k)
	return &both.Series
}

// Value is one number of a line. Relative is set for a change to a gauge.
type Value struct {
	translate.Number
	Relative bool
}

// Feed says how the values of one shape of line count.
type Feed struct {
	Type  wire.Type
	Scale *mapping.Scale
	// Weight is 1/rate.
	Weight float64
}

// PinAgain keeps a series from expiring until Unpin, but not from giving way. It returns false if the series has gone, or outlived its ttl.
func (a *Table) PinAgain(s *Series) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.removed || a.outlived(s) {
		return false
	}
	s.pins++
	return true
}

// Date says that a series has had all its lines up to the table's present age.
func (a *Table) Date(s *Series) {
	s.mu.Lock()
	defer s.mu.Unlock()
	a.date(s)
}

func (a *Table) date(s *Series) {
	if s.updated == undated {
		s.updated = a.clock.age()
		s.usage.Note(int64(s.updated))
		s.kind.date(s.updated)
	}
}

// Unpin undoes one Pin or PinAgain.
func (s *Series) Unpin() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pins--
}

// Add takes one value of a gauge, a meter reader or a meter. at is its own time, or 0.
func (a *Table) Add(s *Series, f *Feed, v Value, at int64) *wire.Error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.removed {
		return errEvicted
	}
	switch k := s.kind.(type) {
	case *gauge:
		return a.readGauge(s, k, Value{f.Scale.Apply(v.Number), v.Relative}, at)
	case *reader:
		return a.readMeter(s, k, f.Scale.Apply(v.Number), at)
	}
	a.count(s, f, narrowed(v.Number), at)
	return nil
}

// addsUp reports whether the series is a total of its lines.
func (s *Series) addsUp() bool { return s.id.kind() == wire.Meter || s.id.kind() == wire.Sample }

// shown reports whether the series has had a point in its present form.
func (s *Series) shown() bool { return s.last > s.born }
