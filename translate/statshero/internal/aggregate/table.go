// Package aggregate is the last stage of reading: the series that lines add up to, and their points.
package aggregate

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// Table holds the series of one receiver. It is safe for concurrent use.
type Table struct {
	limits                  translate.Limits
	cumulative, onlyChanges bool
	// keepTotals is set unless the user has given series_ttl.
	keepTotals bool
	// members counts those of all sets, and timed the points that series hold beyond what each is assured.
	members, timed atomic.Int64

	flushing sync.Mutex
	// mu is taken after a reader's own lock, and before a series'.
	mu     sync.Mutex
	series *series.Table[*Series]
	order  []*Series // by first arrival
	names  series.Names
	// restored holds the series of an earlier run that no line has continued yet.
	restored map[string]*Series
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
}

// NewTable returns a Table whose first interval begins at now.
func NewTable(cfg Config, now time.Time) (*Table, error) {
	a := &Table{cumulative: cfg.Cumulative, onlyChanges: cfg.OnlyChanges, keepTotals: cfg.Limits.SeriesTTL == 0, opened: now.UnixNano()}
	var err error
	a.limits, err = limit.Resolve(cfg.Limits, limit.TTL)
	a.series = series.NewTable(a.limits, a.forget)
	return a, err
}

// MaxSeries returns how many series there is room for.
func (a *Table) MaxSeries() int { return a.limits.MaxSeries }

// Full describes lines that Pin had no room for.
func (a *Table) Full(lines int, key []byte) translate.Problem {
	return a.series.Full(lines, string(key))
}

func appendIdentity(dst []byte, t *mapping.Target, name []byte) []byte {
	dst = append(series.AppendText(series.AppendText(append(dst, byte(t.Type.Kind())), name), t.Unit), byte(len(t.Tags)))
	for _, one := range t.Tags {
		dst = append(series.AppendText(series.AppendText(dst, one.Key), one.Value), 0)
	}
	return dst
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
		*slot = a.enlist(a.newSeries(t, report))
	}
	s, r := *slot, t.Rule
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pins++
	if s.rule == nil || s.rule.Version < r.Version {
		s.rule, s.bounds = r, t.Buckets // the first rule decides, until the mapping file changes
	}
	s.plain = s.plain || t.Type == wire.PlainC
	s.fractional = s.fractional || r.Fractional()
	if s.typ == wire.Meter && r.Monotonic != nil && !*r.Monotonic {
		s.becomeLevel()
	}
	return s
}

func (a *Table) newSeries(t *mapping.Target, report translate.Reporter) *Series {
	s := &Series{typ: t.Type.Kind(), name: string(t.Name), unit: t.Unit, attrs: t.Tags.Attrs(), born: a.opened, updated: a.opened, table: a}
	switch s.typ {
	case wire.Sample:
		s.samples = newSamples(t.Rule.Summary, t.Buckets, a.opened)
	case wire.Set:
		s.members = &valueSet{used: &a.members}
	default:
	}
	if t.Exclusive {
		var suffix string
		s.claims, suffix = a.names.Claim(string(t.Key), func(suffix string) []string {
			return []string{string(appendIdentity(nil, t, []byte(series.Suffixed(s.name, "_", suffix))))}
		})
		s.name = series.Suffixed(s.name, "_", suffix)
		if suffix != "" {
			report(series.Collided(s.name))
		}
	}
	return s
}
