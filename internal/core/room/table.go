// Package room holds the state of series within max_series and series_ttl.
package room

import (
	"cmp"
	"fmt"
	"slices"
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
// Len is safe for concurrent use.
type Table[V any] struct {
	// Journal, if set, records each entry's coming and going.
	Journal *undo.Journal

	limits       translate.Limits
	index        index[V]
	size         atomic.Int64
	last         *slot[V]
	fullCause    string
	keyBytes     int
	now          int64
	nextSweep    time.Time
	nextEviction int64
	forget       func(*V)
}

type slot[V any] struct {
	key  string
	used int64
	// next is the place of the entry that was used after this one, which may have gone.
	place, next int32
	value       V
}

// NewTable returns an empty table. It calls forget, if not nil, with each
// value that it removes.
func NewTable[V any](limits translate.Limits, forget func(*V)) *Table[V] {
	return &Table[V]{fullCause: fmt.Sprintf("no room for a new series: max_series is %d", limits.MaxSeries), limits: limits, index: newIndex[V](), forget: forget}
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

// DeleteFunc removes the entries for which del returns true. It is for owners
// that decide expiry themselves, and so never call Advance.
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
	s := &slot[V]{key: key}
	t.link(s)
	t.Journal.OnUndo(func() { t.unlink(s) })
	return s
}

func (t *Table[V]) delete(s *slot[V]) {
	t.unlink(s)
	t.Journal.OnUndo(func() { t.link(s) })
	if t.forget != nil {
		t.forget(&s.value)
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

// Evict makes room by removing the longest unused of the entries that spare
// allows, up to a sixteenth of the table. If there are none, it does not look
// again for a second, so that a flood of new keys costs little.
func (t *Table[V]) Evict(now int64, spare func(*V) (used int64, ok bool)) bool {
	if now < t.nextEviction {
		return false
	}
	type candidate struct {
		used int64
		slot *slot[V]
	}
	var candidates []candidate
	for s := range t.index.all {
		if used, ok := spare(&s.value); ok {
			candidates = append(candidates, candidate{used, s})
		}
	}
	most := t.index.len()/16 + 1
	if len(candidates) < most {
		undo.Save(t.Journal, &t.nextEviction)
		t.nextEviction = now + int64(time.Second)
	}
	slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.used, b.used) })
	for _, c := range candidates[:min(len(candidates), most)] {
		t.delete(c.slot)
	}
	return len(candidates) > 0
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
	s.used = t.now
	return &s.value, added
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
