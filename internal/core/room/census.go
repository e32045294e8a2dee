package room

import (
	"cmp"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/undo"
)

// census lists what a full table may evict. It is taken about once a second, so that each
// line of a flood costs little. Every list has the first to go last.
type census[V any] struct {
	expires int64
	spare   []victim[V]

	// The rest is empty until spare has run out.

	common vocabulary
	// sizes counts each group's series, apart from the protected ones that are still being written.
	sizes map[Group]int
	// silent has series that have stopped being written. unproven adds those of the newest fifth that have been
	// written only once, and newest has all of that fifth. Each has only unprotected series of one shape, the largest.
	silent, unproven, newest []victim[V]
	// oldest is newest in reverse.
	oldest []victim[V]
	// flood is the largest shape that has a victim.
	flood     Group
	evictions int
}

// victim is an evictable series.
type victim[V any] struct {
	*slot[V]
	groups groups
	// rank counts the series of its metric up to this one, so that the newest of the largest metric goes first.
	rank int64
}

// ofLargestShape returns those of some victims that have the largest shape, in order of rank.
func (c *census[V]) ofLargestShape(all []victim[V]) []victim[V] {
	var largest Group
	for _, v := range all {
		if c.sizes[v.groups[byShape]] > c.sizes[largest] {
			largest = v.groups[byShape]
		}
	}
	all = slices.DeleteFunc(all, func(v victim[V]) bool { return v.groups[byShape] != largest })
	slices.SortStableFunc(all, func(a, b victim[V]) int { return cmp.Compare(a.rank, b.rank) })
	return all
}

// sizesOf returns the sizes of a victim's shape and of a newcomer's or, if that is one shape, of their metrics.
func (c *census[V]) sizesOf(v victim[V], own groups) (theirs, ours int) {
	level := byShape
	if v.groups[byShape] == own[byShape] {
		level = byMetric
	}
	return c.sizes[v.groups[level]], c.sizes[own[level]]
}

// findSpare begins a census.
func (t *Table[V]) findSpare() {
	var spare []victim[V]
	for s := range t.index.all {
		if rank, ok := t.spareRank(s); ok {
			spare = append(spare, victim[V]{slot: s, rank: rank})
		}
	}
	slices.SortFunc(spare, func(a, b victim[V]) int {
		return cmp.Or(cmp.Compare(b.rank, a.rank), cmp.Compare(b.arrival, a.arrival))
	})
	undo.Save(t.Journal, &t.census)
	t.census = census[V]{expires: t.now + censusLife, spare: spare}
}

// countGroups completes a census.
func (t *Table[V]) countGroups() {
	type counted struct {
		*slot[V]
		protected, silent, once, newest bool
	}
	all := t.oldestFirst()
	size := func(*slot[V]) int { return 1 }
	if len(all) < t.limits.MaxSeries { // long keys have filled the table
		size = func(s *slot[V]) int { return len(s.key) + len(t.owner.Name(s.key, &s.value)) }
	}
	total := 0
	for _, s := range all {
		total += size(s)
	}
	fourFifths := total - total/5
	series := make([]counted, 0, len(all))
	older, protections := 0, 0
	for _, s := range all {
		u := t.usage(s)
		one := counted{slot: s, protected: u.Gap > 0 && protections < fourFifths, silent: t.silent(u), once: u.Gap == 0, newest: older >= fourFifths}
		older += size(s)
		if one.protected {
			protections += size(s)
		}
		if !one.protected || one.silent {
			series = append(series, one)
		}
	}
	var names []string
	for some := range slices.Chunk(series, len(series)/1024+1) {
		names = append(names, t.owner.Name(some[0].key, &some[0].value))
	}

	c := census[V]{expires: t.census.expires, common: commonIn(names, 0.25), sizes: map[Group]int{}}
	for _, s := range series {
		v := victim[V]{slot: s.slot, groups: groupsOf(t.owner.Name(s.key, &s.value), c.common)}
		c.sizes[v.groups[byShape]]++
		c.sizes[v.groups[byMetric]]++
		v.rank = int64(c.sizes[v.groups[byMetric]])
		if s.protected {
			continue
		}
		if (s.silent || s.newest) && c.sizes[v.groups[byShape]] > c.sizes[c.flood] {
			c.flood = v.groups[byShape]
		}
		if s.silent {
			c.silent = append(c.silent, v)
		}
		if s.silent || (s.newest && s.once) {
			c.unproven = append(c.unproven, v)
		}
		if s.newest {
			c.newest = append(c.newest, v)
		}
	}
	c.silent, c.unproven, c.newest = c.ofLargestShape(c.silent), c.ofLargestShape(c.unproven), c.ofLargestShape(c.newest)
	c.oldest = slices.Clone(c.newest)
	slices.Reverse(c.oldest)
	undo.Save(t.Journal, &t.census)
	t.census = c
}

// oldestFirst sorts numbers, and not the slots, each of which would be a cache miss in each comparison.
func (t *Table[V]) oldestFirst() []*slot[V] {
	order := make([]uint64, 0, t.index.len())
	for s := range t.index.all {
		order = append(order, uint64(s.arrival)<<32|uint64(s.place))
	}
	slices.Sort(order)
	slots := make([]*slot[V], len(order))
	for i, arrivalAndPlace := range order {
		slots[i] = t.index.slots[uint32(arrivalAndPlace)]
	}
	return slots
}
