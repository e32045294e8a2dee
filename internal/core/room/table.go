// Package room holds the state of series within max_series and series_ttl. It decides what
// is evicted from a full table, and says where the new series come from.
package room

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"math"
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
	arrivals uint32
	// usedSince is when the last whole page was read. onPage counts the entries of the page being read.
	usedSince int64
	onPage    int
	live      atomic.Int64

	census      census[V]
	doorkeeper  doorkeeper
	sample      sample
	nextWarning int64
}

type slot[V any] struct {
	key string
	// used and gap are the entry's Usage, unless its owner keeps that. gap begins as the time for which the entry was refused.
	used int64
	gap  float32
	// arrival orders the entries.
	arrival uint32
	// next is the place of the entry that was used after this one, which may have gone.
	place, next int32
	value       V
}

// Usage says when a series has been written. Each value of the table's clock is an interval of its own.
type Usage struct {
	// Last is 0 until the series has been written.
	Last int64
	// Gap is a moving average of the time between two writes. It is 0 until the series has been written in a second interval.
	Gap time.Duration
}

// Note records a write.
func (u *Usage) Note(now int64) {
	if gap := time.Duration(now - u.Last); u.Last != 0 && gap > 0 {
		u.Gap = (cmp.Or(u.Gap, gap) + gap) / 2
	}
	u.Last = now
}

// UsualPatience is for owners whose senders have intervals of their own. SDKs and probes mostly send once a minute.
const UsualPatience = 2 * time.Minute

// Owner is what a table asks about its entries. Only Name is needed.
type Owner[V any] struct {
	// Name returns the name of an entry's metric.
	Name func(key string, v *V) string
	// Spare reports whether an entry is idle or has ended, and if so ranks it: the lowest is evicted first.
	Spare func(*V) (rank int64, spare bool)
	// Usage is for owners that do not call Enter for each write, or that can take a write back.
	Usage func(*V) Usage
	// Stays returns for how long Advance keeps an unused entry, where that is longer than series_ttl.
	Stays func(*V) time.Duration
	// Patience is for how long a series may go unwritten before it counts as silent, unless its own gaps are longer.
	Patience time.Duration
	// Evict is called with each live entry that is about to be evicted, and Forget with each entry that has been removed.
	Evict, Forget func(*V)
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
	t.remove(func(s *slot[V]) bool {
		return s.used < oldest && (t.owner.Stays == nil || time.Duration(t.now-s.used) > t.owner.Stays(&s.value))
	})
}

// SetClock is for owners that decide expiry themselves, and so never call Advance.
func (t *Table[V]) SetClock(now int64) { t.now = now }

// BeginPage is Advance for a page, which has all its series.
func (t *Table[V]) BeginPage(now time.Time) {
	if now.UnixNano() != t.now {
		t.onPage = 0
	}
	t.census = census[V]{}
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

func (t *Table[V]) add(key string, waited time.Duration) *slot[V] {
	if t.arrivals == math.MaxUint32 {
		t.arrivals /= 2
		for s := range t.index.all {
			s.arrival /= 2
		}
	}
	t.arrivals++
	s := &slot[V]{key: key, gap: float32(max(waited, 0)), arrival: t.arrivals}
	t.link(s)
	t.Journal.OnUndo(func() { t.unlink(s) })
	return s
}

// Charge counts bytes that the owner holds for some entries, beside their keys. It is called again with a negative number to release them.
func (t *Table[V]) Charge(bytes int) {
	t.keyBytes += bytes
	t.Journal.OnUndo(func() { t.keyBytes -= bytes })
}

func (t *Table[V]) delete(s *slot[V]) {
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

// Enter returns the entry for key and marks it used. If there is none it adds a zero entry, for which it may evict
// another, or returns nil if there is no room. name is that of the entry's metric. describe is called for a few new entries.
func Enter[V any, N string | []byte](t *Table[V], key []byte, name N, describe func() Newcomer) (value *V, added bool) {
	s := t.find(key)
	if s == nil {
		waited, ok := admit(t, key, name, describe)
		if !ok {
			return nil, false
		}
		s = t.add(string(key), waited)
		added = true
	}
	if s != t.last {
		if t.last != nil && t.last.next != s.place {
			t.last.next = s.place
		}
		t.last = s
	}
	if s.used != t.now {
		if !added && t.owner.Usage == nil {
			u := Usage{s.used, time.Duration(s.gap)}
			u.Note(t.now)
			s.gap = float32(u.Gap)
		}
		s.used = t.now
		t.onPage++
	}
	return &s.value, added
}

// used returns how much of max_series the entries take up, by their number or by their size.
func (t *Table[V]) used() int { return max(t.index.len(), t.keyBytes/KeyAllowance) }

// admit reports whether there is room for a new entry, or room can be made.
func admit[V any, N string | []byte](t *Table[V], key []byte, name N, describe func() Newcomer) (waited time.Duration, ok bool) {
	// The sample begins a little before the first warning, so that it has only the latest series.
	if t.used() < t.limits.MaxSeries/4*3 {
		t.sample = sample{}
		t.doorkeeper.forget(t.Journal)
		return 0, true
	}
	hash := maphash.Bytes(seed, key)
	t.sample.add(hash, t.now, describe)
	for ok = true; ok && t.used() >= t.limits.MaxSeries; {
		waited, ok = makeRoom(t, hash, name)
	}
	return waited, ok
}

// LastKey returns the table's own copy of the key that Enter last found or added.
func (t *Table[V]) LastKey() string { return t.last.key }

// LastPlace returns the place of the entry that Enter last found or added. An entry keeps its place.
func (t *Table[V]) LastPlace() int32 { return t.last.place }

// Waited returns for how long the entry at a place had been refused before it got in. It needs Owner.Usage.
func (t *Table[V]) Waited(place int32) time.Duration { return time.Duration(t.index.slots[place].gap) }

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

// Full describes n measurements that Enter had no room for.
func (t *Table[V]) Full(n int, excerpt string) translate.Problem {
	return problem.New(translate.MaxSeries, n, t.fullCause, excerpt)
}
