// Package aggregate is the last stage of reading: the series that lines add up to, and their points.
package aggregate

import (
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
	limits                  translate.Limits
	cumulative, onlyChanges bool
	// buckets are for the samples of rules that have none.
	buckets []float64
	// keepTotals is set unless the user has given series_ttl.
	keepTotals bool
	// members counts those of all sets, and timed the points that series hold beyond what each is assured.
	members, timed atomic.Int64
	// live counts the series that were not idle when the last interval closed.
	live atomic.Int64

	flushing sync.Mutex
	// mu is taken after a reader's own lock, and before a series'.
	mu     sync.Mutex
	series *room.Table[*Series]
	order  []*Series // by first arrival
	names  names.Registry
	claims map[*Series]names.Claims
	// restored holds the series of an earlier run that no line has continued yet.
	restored map[identity]*Series
	opened   int64 // when the open interval began
	removals int
	// ends says that series have been removed, until it is delivered.
	ends []translate.Metric
	id   []byte
}

// Config is a Table's part of statshero.AggregatorConfig, with the limits as the user gave them.
type Config struct {
	Limits                  translate.Limits
	Cumulative, OnlyChanges bool
	Buckets                 []float64
}

// NewTable returns a Table whose first interval begins at now.
func NewTable(cfg Config, now time.Time) (*Table, error) {
	a := &Table{
		cumulative: cfg.Cumulative, onlyChanges: cfg.OnlyChanges, buckets: cfg.Buckets, keepTotals: cfg.Limits.SeriesTTL == 0,
		claims: map[*Series]names.Claims{}, opened: now.UnixNano(),
	}
	var err error
	a.limits, err = limit.Resolve(cfg.Limits, limit.TTL)
	a.series = room.NewTable(a.limits, a.forget)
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

// Pin returns a target's series, pinned, or nil if there is no room. It allocates
// nothing unless the series is new, so that a flood past max_series costs little.
func (a *Table) Pin(t *mapping.Target, report translate.Reporter) *Series {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.id = appendIdentity(a.id[:0], t, t.Name)
	if t.Exclusive {
		a.id = append(a.id, t.Key...)
	}
	slot, added := a.series.Get(a.id)
	if slot == nil && a.makeRoom() {
		slot, added = a.series.Get(a.id)
	}
	if slot == nil {
		return nil
	}
	if added {
		*slot = a.add(t, report)
	}
	s, r := *slot, t.Rule
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pins++
	if s.rule == nil || s.rule.Version < r.Version {
		s.rule = r // the first rule decides, until the mapping file changes
	}
	s.plain = s.plain || t.Type == wire.PlainC
	s.fractional = s.fractional || r.Fractional()
	if s.typ == wire.Meter && r.Monotonic != nil && !*r.Monotonic {
		s.becomeLevel()
	}
	return s
}

// add returns the series for the key that the table has just added: a restored one, or else a new one.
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
	s := a.restored[id]
	delete(a.restored, id)
	if s == nil {
		s = a.newSeries(id, t)
		a.order = append(a.order, s)
	}
	if claims != nil {
		a.claims[s] = claims
	}
	return s
}

func (a *Table) newSeries(id identity, t *mapping.Target) *Series {
	s := &Series{typ: t.Type.Kind(), id: id, born: a.opened, updated: a.opened, table: a}
	switch s.typ {
	case wire.Sample:
		s.samples = newSamples(t.Rule.Summary, a.bucketsOf(t.Rule), a.opened)
	case wire.Set:
		s.members = &valueSet{used: &a.members}
	default:
	}
	return s
}

func (a *Table) bucketsOf(r *mapping.Rule) []float64 {
	if len(r.Buckets) > 0 {
		return r.Buckets
	}
	return a.buckets
}
