// Package aggregate is the last stage of reading: the series that lines add up to, and their points.
package aggregate

import (
	"hash/maphash"
	"sync"
	"sync/atomic"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// Table holds the series of one receiver. It is safe for concurrent use.
type Table struct {
	limits                                      translate.Limits
	cumulative, onlyChanges, reloads, keepStale bool
	// buckets are for the samples of rules that have none.
	buckets []float64
	// keepTotals is set unless the user has given series_ttl.
	keepTotals bool
	clock      clock
	sets       sets
	// timed counts the points that series hold beyond what each is assured.
	timed atomic.Int64
	// live counts the series that were not spare when the last interval closed.
	live, removals atomic.Int64
	// lost counts what has gone with series that gave way, until it is reported.
	lost atomic.Int64

	flushing sync.Mutex
	// repeated is the table's age when it last repeated the series that had not changed.
	repeated time.Duration

	// mu is taken after a reader's own lock, and before a series'.
	mu     sync.Mutex
	series *room.Table[*Series]
	order  []*Series // by first arrival; it has those that gave way for a while
	names  names.Registry
	claims map[*Series]names.Claims
	// followed is the rules that every series has been held against.
	followed *mapping.Rules
	// newTypes has the types that names have been given in this interval, if stale series are kept.
	newTypes map[string]metricType
	// mixedScales has the series that are fed by rules with different scales.
	mixedScales map[*Series]bool
	// restored holds the values of an earlier run that no line has continued yet.
	restored map[identity]translate.Metric
	// resumed is when the table took over from an earlier run, whose repeats may have gone up to then.
	resumed int64
	// ends says that series have ended, until it is delivered.
	ends []translate.Metric
	// ended has the last times of the latest series to go, by a hash of their identities, in case they come back.
	ended map[uint64]int64
	id    []byte
}

// Config is a Table's part of statshero.AggregatorConfig, with the limits as the user gave them.
type Config struct {
	Limits                  translate.Limits
	Cumulative, OnlyChanges bool
	Buckets                 []float64
	SetSpan                 time.Duration
	// Reloads is set if the rules can change. KeepStale then leaves the series that they no longer make, until their room is needed.
	Reloads, KeepStale bool
}

// NewTable returns a Table whose first interval begins at now.
func NewTable(cfg Config, now time.Time) (*Table, error) {
	a := &Table{
		cumulative: cfg.Cumulative, onlyChanges: cfg.OnlyChanges, buckets: cfg.Buckets, keepTotals: cfg.Limits.SeriesTTL == 0,
		reloads: cfg.Reloads, keepStale: cfg.KeepStale,
		claims: map[*Series]names.Claims{}, mixedScales: map[*Series]bool{}, ended: map[uint64]int64{},
		newTypes: map[string]metricType{}, sets: sets{span: cfg.SetSpan},
	}
	a.clock.start(now)
	var err error
	a.limits, err = limit.Resolve(cfg.Limits, limit.TTL)
	a.series = room.NewTable(a.limits, a.owner())
	return a, err
}

// MaxSeries returns how many series there is room for.
func (a *Table) MaxSeries() int { return a.limits.MaxSeries }

// LiveSeries returns how many series would not have given up their room at the last Flush.
func (a *Table) LiveSeries() int { return int(a.live.Load()) }

// Full describes lines that Pin had no room for.
func (a *Table) Full(lines int, key []byte) translate.Problem {
	return a.series.Full(lines, string(key))
}

// Pin returns a target's series, pinned, or nil if there is no room. It seldom allocates
// for a series that is refused, so that a flood past max_series costs little.
func (a *Table) Pin(rules *mapping.Rules, t *mapping.Target, report translate.Reporter) *Series {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.id = appendIdentity(a.id[:0], t, t.Name)
	if t.Exclusive {
		a.id = append(a.id, t.Key...)
	}
	slot, added := room.Enter(a.series, a.id, t.Name, func() room.Newcomer { return describe(identity(a.id), t) })
	if added {
		*slot = a.add(t, report)
	}
	a.series.Warn(report)
	if slot == nil {
		return nil
	}
	s := *slot
	s.mu.Lock()
	defer s.mu.Unlock()
	if a.outlived(s) { // since the last Flush
		a.expire(s)
		a.restart(s, s.rule)
	}
	s.pins++
	a.bind(s, rules, t)
	return s
}

// bind applies what a target's rule and type say of a series.
func (a *Table) bind(s *Series, rules *mapping.Rules, t *mapping.Target) {
	r := t.Rule
	if a.reloads {
		a.follow(s, rules)
		if s.rule.Version < r.Version {
			s.keys = "" // they no longer make it, but this one does
			a.adopt(s, r)
		}
	}
	if r.Version == s.rule.Version {
		if a.reloads {
			s.keys = s.keys.With(t)
		}
		a.noteScales(s, r, s.rule)
	}
	if s.id.kind() != wire.Meter {
		return
	}
	s.plain = s.plain || t.Type == wire.PlainC
	if r.Fractional() {
		counterOf(s).allowFractions()
	}
	if r.Monotonic != nil && !*r.Monotonic {
		a.becomeLevel(s)
	}
}

// add returns a series for the key that the table has just added.
func (a *Table) add(t *mapping.Target, report translate.Reporter) *Series {
	id, claims := identity(a.series.LastKey()), names.Claims(nil)
	if t.Exclusive {
		suffix := a.names.Claim(&claims, string(t.Key), func(suffix string) []string {
			id = identity(appendIdentity(nil, t, []byte(names.Suffixed(string(t.Name), "_", suffix))))
			return []string{string(id)}
		})
		if suffix != "" {
			report(names.Collided(names.Suffixed(string(t.Name), "_", suffix)))
		}
	}
	s := a.newSeries(t.Type.Kind(), t.Rule)
	s.id = id
	s.rule = t.Rule
	s.updated = a.clock.age()
	s.last = a.ended[maphash.Comparable(seed, id)]
	if a.repeats(s) {
		s.last = max(s.last, a.resumed)
	}
	s.born = max(a.clock.opened.Load(), s.last)
	a.resume(s, report)
	a.noteType(s)
	a.order = append(a.order, s)
	if claims != nil {
		a.claims[s] = claims
	}
	return s
}

// newSeries returns a series with nothing but an empty kind.
func (a *Table) newSeries(typ wire.Kind, r *mapping.Rule) *Series {
	switch {
	case typ == wire.Meter:
		return seriesOf(counter{})
	case typ == wire.MeterReader:
		return seriesOf(reader{})
	case typ == wire.Gauge:
		return seriesOf(gauge{})
	case typ == wire.Set:
		return seriesOf(set{sets: &a.sets})
	case r.Summary != nil:
		return seriesOf(newSummary(r.Summary, a.clock.age()))
	}
	return seriesOf(newBuckets(r, a.bucketsOf(r)))
}

func (a *Table) bucketsOf(r *mapping.Rule) []float64 {
	if r.Buckets != nil {
		return r.Buckets
	}
	return a.buckets
}
