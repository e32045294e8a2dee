// Package room holds the state of series within max_series and series_ttl. It decides who gives
// way when there is no room, and says what is using the room up.
package room

import (
	"fmt"
	"sync/atomic"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/undo"
	"github.com/legacybridge/legacybridge/translate"
)

// KeyAllowance is the mean key length that a table has room for. Without it,
// max_series keys of a megabyte each would be within the limit.
const KeyAllowance = 1024

// Table maps identities to state, within max_series and series_ttl. Only
// Len and Live are safe for concurrent use.
type Table[V any] struct {
	// Journal, if set, records each entry's coming and going.
	Journal *undo.Journal

	limits    translate.Limits
	index     index[V]
	size      atomic.Int64
	last      *slot[V]
	fullCause string
	keyBytes  int
	now       int64
	nextSweep time.Time
	owner     Owner[V]
	// arrivals numbers the entries.
	arrivals int64
	// usedSince is when the last whole page was read. onPage counts the entries of the page being read.
	usedSince   int64
	onPage      int
	live        atomic.Int64
	crowd       crowd[V]
	nextWarning int64
}

type slot[V any] struct {
	key string
	// arrival orders the entries. It is odd if a live entry gave way to this one.
	used, arrival int64
	// next is the place of the entry that was used after this one, which may have gone.
	place, next int32
	value       V
}

func (s *slot[V]) displacer() bool { return s.arrival%2 == 1 }

// Owner is what a table asks about its entries. Only Name is needed.
type Owner[V any] struct {
	// Name returns the name of an entry's metric, and Attrs what tells the entry from others of that name.
	Name  func(key string, v *V) string
	Attrs func(*V) translate.Attrs
	// Spare reports whether an entry gives way to any other, and if so ranks it: the lowest goes first.
	Spare func(*V) (rank int64, spare bool)
	// Remedy says what would stop a cause, given the newest entry of its group.
	Remedy func(c Cause, newest *V) string
	// Forget is called with each entry that has been removed.
	Forget func(*V)
}

// NewTable returns an empty table.
func NewTable[V any](limits translate.Limits, owner Owner[V]) *Table[V] {
	return &Table[V]{fullCause: fmt.Sprintf("no room for a new series: max_series is %d", limits.MaxSeries), limits: limits, index: newIndex[V](), owner: owner}
}

// Len returns how many entries the table holds, and how many it may.
func (t *Table[V]) Len() (held, most int) { return int(t.size.Load()), t.limits.MaxSeries }

// Advance sets the table's clock, and removes expired entries if it has not
// looked for them in an eighth of series_ttl.
func (t *Table[V]) Advance(now time.Time) {
	t.now = now.UnixNano()
	if now.Before(t.nextSweep) {
		return
	}
	t.nextSweep = now.Add(t.limits.SeriesTTL / 8)
	oldest := now.Add(-t.limits.SeriesTTL).UnixNano()
	t.remove(func(s *slot[V]) bool { return s.used < oldest })
}

// SetClock is for owners that decide expiry themselves, and so never call Advance.
func (t *Table[V]) SetClock(now int64) { t.now = now }

// BeginPage is Advance for a page, which has all its series.
func (t *Table[V]) BeginPage(now time.Time) {
	if now.UnixNano() != t.now {
		t.onPage = 0
	}
	t.crowd = crowd[V]{}
	t.Advance(now)
}

// EndPage takes stock of a page. The series that it lacked have ended, and so are spare.
func (t *Table[V]) EndPage(report translate.Reporter) {
	t.usedSince = t.now
	t.live.Store(int64(min(t.onPage, t.index.len())))
	t.Warn(report)
}

// Live returns how many series the last page had, and how many it may.
func (t *Table[V]) Live() (live, most int) { return int(t.live.Load()), t.limits.MaxSeries }

// DeleteFunc removes the entries for which del returns true.
func (t *Table[V]) DeleteFunc(del func(*V) bool) {
	t.remove(func(s *slot[V]) bool { return del(&s.value) })
}

func (t *Table[V]) remove(del func(*slot[V]) bool) {
	for s := range t.index.all {
		if del(s) {
			t.delete(s)
		}
	}
}

func (t *Table[V]) add(key string) *slot[V] {
	t.arrivals += 2
	t.changed()
	s := &slot[V]{key: key, arrival: t.arrivals}
	if t.crowd.displacing {
		s.arrival++
		undo.Save(t.Journal, &t.crowd)
		t.crowd.displacing = false
	}
	t.link(s)
	t.Journal.OnUndo(func() { t.unlink(s) })
	return s
}

func (t *Table[V]) delete(s *slot[V]) {
	t.changed()
	t.unlink(s)
	t.Journal.OnUndo(func() { t.link(s) })
	if t.owner.Forget != nil {
		t.owner.Forget(&s.value)
	}
}

func (t *Table[V]) link(s *slot[V]) {
	t.index.add(s)
	t.size.Add(1)
	t.keyBytes += len(s.key)
}

func (t *Table[V]) unlink(s *slot[V]) {
	t.index.remove(s)
	t.size.Add(-1)
	t.keyBytes -= len(s.key)
}

// All yields every entry.
func (t *Table[V]) All(yield func(*V) bool) {
	for s := range t.index.all {
		if !yield(&s.value) {
			return
		}
	}
}

// Get returns the entry for key and marks it used. It adds a zero entry if
// there is none, or returns nil if there is no room for one.
func (t *Table[V]) Get(key []byte) (value *V, added bool) {
	s := t.find(key)
	if s == nil {
		if t.index.len() >= t.limits.MaxSeries || t.keyBytes/KeyAllowance >= t.limits.MaxSeries {
			return nil, false
		}
		s = t.add(string(key))
		added = true
	}
	if s != t.last {
		if t.last != nil && t.last.next != s.place {
			t.last.next = s.place
		}
		t.last = s
	}
	if s.used != t.now {
		s.used = t.now
		t.onPage++
	}
	return &s.value, added
}

// Enter is Get, with MakeRoom if need be. name is that of the entry's metric.
func Enter[V any, N string | []byte](t *Table[V], key []byte, name N) (value *V, added bool) {
	value, added = t.Get(key)
	for value == nil && t.MakeRoom(GroupOf(name)) != nil {
		value, added = t.Get(key)
	}
	return value, added
}

// LastKey returns the table's own copy of the key that Get last found or added.
func (t *Table[V]) LastKey() string { return t.last.key }

// LastPlace returns the place of the entry that Get last found or added. An entry keeps its place.
func (t *Table[V]) LastPlace() int32 { return t.last.place }

// At returns the entry at a slot's place, or nil.
func (t *Table[V]) At(place int32) *V {
	if s := t.index.slots[place]; s != nil {
		return &s.value
	}
	return nil
}

// find first tries the key that followed the last one the time before. Pages
// and probes repeat their series in order, and that spares the map's cache misses.
func (t *Table[V]) find(key []byte) *slot[V] {
	if t.last != nil {
		if next := t.index.slots[t.last.next]; next != nil && next.key == string(key) {
			return next
		}
	}
	return t.index.find(key)
}

// Peek returns the entry for key, or nil.
func (t *Table[V]) Peek(key []byte) *V {
	if s := t.index.find(key); s != nil {
		return &s.value
	}
	return nil
}

// Full describes n measurements that Get had no room for.
func (t *Table[V]) Full(n int, excerpt string) translate.Problem {
	return problem.New(translate.MaxSeries, n, t.fullCause, excerpt)
}
