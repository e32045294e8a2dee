package room

import (
	"cmp"
	"hash/maphash"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/undo"
)

// Evicted is the cause of what is lost with a live series that has been evicted.
const Evicted = "max_series is reached, so a series has been evicted for a new one"

// censusLife is a little under a second, so that each interval of a second has a census of its own.
const censusLife = int64(900 * time.Millisecond)

// makeRoom evicts one entry for a new one, if it may. waited is for how long that one has been refused.
//
// An idle or ended entry always goes first. Beyond that this is a segmented cache with a doorkeeper:
//
//   - The oldest series that have been written in more than one interval are protected, up to four fifths of the table.
//   - A first line evicts a series that was written only once or has fallen silent, from a group over twice as large as its own.
//   - A series that comes again in a later interval evicts a silent one, or else the newest of a larger group. Failing
//     both, a new metric may once take the place of the oldest unprotected series of its own shape.
func makeRoom[V any, N string | []byte](t *Table[V], hash uint64, name N) (waited time.Duration, ok bool) {
	c := &t.census
	if t.now >= c.expires || t.now < c.expires-censusLife {
		t.findSpare()
	}
	if v, ok := t.next(&c.spare, t.isSpare); ok {
		t.delete(v.slot)
		return 0, true
	}
	if c.sizes == nil {
		t.countGroups()
	}
	own := groupsOf(name, c.common)
	waited, returnedBefore := t.doorkeeper.knock(t.Journal, hash, t.now, own[byShape] == c.flood, t.limits.MaxSeries)
	v, ok := t.victim(own, waited > 0, returnedBefore)
	if !ok && c.evictions > t.index.len()/32 { // another group may have become the largest
		t.countGroups()
		own = groupsOf(name, c.common)
		v, ok = t.victim(own, waited > 0, returnedBefore)
	}
	if !ok {
		return 0, false
	}
	undo.Save(t.Journal, &c.evictions)
	c.evictions++
	for level, g := range v.groups {
		undo.Set(t.Journal, c.sizes, g, c.sizes[g]-1)
		undo.Set(t.Journal, c.sizes, own[level], c.sizes[own[level]]+1)
	}
	t.doorkeeper.flood.remember(t.Journal, maphash.String(seed, v.key), visit{t.now, true}, floodGeneration)
	if t.owner.Evict != nil {
		t.owner.Evict(&v.value)
	}
	t.delete(v.slot)
	return waited, true
}

// victim returns the live entry to evict for a series of some groups, if there is one.
func (t *Table[V]) victim(own groups, returning, returnedBefore bool) (_ victim[V], ok bool) {
	c := &t.census
	if v, ok := t.next(&c.unproven, t.isUnproven); ok {
		if theirs, ours := c.sizesOf(v, own); theirs > 2*(ours+1) {
			return v, true
		}
	}
	if !returning {
		return victim[V]{}, false
	}
	// A few rare series, such as a gauge that is set at start-up, must not feed a flood whose series return.
	// Nor may such a flood take the last of its own silent series, which the first lines of other metrics need.
	if v, ok := t.next(&c.silent, t.isSilent); ok && c.sizes[v.groups[byShape]] >= min(c.sizes[own[byShape]], t.limits.MaxSeries/25) {
		if v.groups != own || len(c.silent) > t.limits.MaxSeries/100 {
			return v, true
		}
	}
	always := func(*slot[V]) bool { return true }
	v, ok := t.next(&c.newest, always)
	if theirs, ours := c.sizesOf(v, own); ok && theirs > ours+1 {
		return v, true
	}
	// Only its novelty tells payment.failed from the keys of a flood such as WORD.WORD.
	v, ok = t.next(&c.oldest, always)
	return v, ok && !returnedBefore && v.groups[byShape] == own[byShape] && c.sizes[own[byMetric]] == 0
}

// next returns the last of some victims, after it has dropped those that have gone or are no longer eligible.
func (t *Table[V]) next(victims *[]victim[V], eligible func(*slot[V]) bool) (_ victim[V], ok bool) {
	for n := len(*victims) - 1; n >= 0; n-- {
		if v := (*victims)[n]; t.index.slots[v.place] == v.slot && eligible(v.slot) {
			return v, true
		}
		undo.Save(t.Journal, victims)
		undo.Save(t.Journal, &(*victims)[n])
		(*victims)[n] = victim[V]{}
		*victims = (*victims)[:n]
	}
	return victim[V]{}, false
}

// Ended says that the entry at a place has just become spare, and is to be evicted first.
func (t *Table[V]) Ended(place int32) {
	if s := t.index.slots[place]; s != nil && t.now < t.census.expires {
		undo.Save(t.Journal, &t.census.spare)
		t.census.spare = append(t.census.spare, victim[V]{slot: s})
	}
}

func (t *Table[V]) spareRank(s *slot[V]) (rank int64, spare bool) {
	if t.owner.Spare != nil {
		return t.owner.Spare(&s.value)
	}
	return s.used, s.used < t.usedSince
}

func (t *Table[V]) isSpare(s *slot[V]) bool {
	_, spare := t.spareRank(s)
	return spare
}

func (t *Table[V]) usage(s *slot[V]) Usage {
	u := Usage{Last: s.used}
	if t.owner.Usage != nil {
		u = t.owner.Usage(&s.value)
	}
	u.Gap = cmp.Or(u.Gap, time.Duration(s.gap))
	return u
}

func (t *Table[V]) silent(u Usage) bool {
	return time.Duration(t.now-u.Last) > max(2*u.Gap, t.owner.Patience)
}

func (t *Table[V]) isSilent(s *slot[V]) bool { return t.silent(t.usage(s)) }

func (t *Table[V]) isUnproven(s *slot[V]) bool {
	u := t.usage(s)
	return u.Gap == 0 || t.silent(u)
}
