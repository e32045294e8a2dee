package room

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/undo"
)

// GaveWay is the cause of what is lost with a live series that MakeRoom has removed.
const GaveWay = "max_series is reached, so a new series of a large group has given way to one of a smaller"

// crowd is what a full table knows of who may give way. It is looked at again once a second,
// so that a flood of new keys costs little. All its changes are in the journal.
type crowd[V any] struct {
	nextLook int64
	// spare has the entries that were spare, the first to go last.
	spare []*slot[V]
	// sizes counts the entries of each group. It is nil until it is needed, and outdated once an entry has come or gone.
	sizes    map[Group]int
	largest  int
	outdated bool
	// groups are those that may give way, the largest first. They are nil until one must.
	groups []*group[V]
}

// group has the entries that may give way, the newest last.
type group[V any] struct {
	size  int
	newer []*slot[V]
}

func (t *Table[V]) changed() {
	if t.crowd.sizes != nil && !t.crowd.outdated {
		undo.Save(t.Journal, &t.crowd)
		t.crowd.outdated = true
	}
}

func (t *Table[V]) holds(s *slot[V]) bool { return t.index.slots[s.place] == s }

func (t *Table[V]) spare(s *slot[V]) (rank int64, spare bool) {
	if t.owner.Spare != nil {
		return t.owner.Spare(&s.value)
	}
	return s.used, s.used < t.usedSince
}

func (t *Table[V]) groupOf(s *slot[V]) Group { return GroupOf(t.owner.Name(s.key, &s.value)) }

// Ended says that the entry at a place has just become spare, and is to give way first.
func (t *Table[V]) Ended(place int32) {
	if s := t.index.slots[place]; s != nil && t.now < t.crowd.nextLook {
		undo.Save(t.Journal, &t.crowd)
		t.crowd.spare = append(t.crowd.spare, s)
	}
}

// MakeRoom is the rule for who gives way to a new entry of a group. First is a spare entry. Then comes the newest of the
// largest group, if the newcomer's would be less than half as large. The older half of the table is passed over,
// or a flood that is spread over many groups would cost the metrics that were there before it.
//
// MakeRoom returns the entry that it has removed, or nil.
func (t *Table[V]) MakeRoom(newcomer Group) *V {
	if t.now >= t.crowd.nextLook || t.now < t.crowd.nextLook-int64(time.Second) {
		t.look()
	}
	s := t.takeSpare()
	if s == nil {
		s = t.takeNewest(newcomer)
	}
	if s == nil {
		return nil
	}
	t.delete(s)
	if sizes := t.crowd.sizes; sizes != nil {
		undo.Set(t.Journal, sizes, newcomer, sizes[newcomer]+1)
	}
	return &s.value
}

func (t *Table[V]) look() {
	c := &t.crowd
	undo.Save(t.Journal, c)
	if c.outdated {
		*c = crowd[V]{}
	}
	c.nextLook = t.now + int64(time.Second)
	type ranked struct {
		rank int64
		slot *slot[V]
	}
	var spare []ranked
	for s := range t.index.all {
		if rank, ok := t.spare(s); ok {
			spare = append(spare, ranked{rank, s})
		}
	}
	slices.SortFunc(spare, func(a, b ranked) int { return cmp.Or(cmp.Compare(b.rank, a.rank), byArrival(b.slot, a.slot)) })
	c.spare = make([]*slot[V], len(spare))
	for i, r := range spare {
		c.spare[i] = r.slot
	}
}

func byArrival[V any](a, b *slot[V]) int { return cmp.Compare(a.arrival, b.arrival) }

// pop takes the last of some slots that the table still holds, or nil.
func (t *Table[V]) pop(slots *[]*slot[V]) *slot[V] {
	for n := len(*slots) - 1; n >= 0; n-- {
		s := (*slots)[n]
		undo.Save(t.Journal, slots)
		undo.Save(t.Journal, &(*slots)[n])
		(*slots)[n] = nil
		*slots = (*slots)[:n]
		if t.holds(s) {
			return s
		}
	}
	return nil
}

func (t *Table[V]) takeSpare() *slot[V] {
	for s := t.pop(&t.crowd.spare); s != nil; s = t.pop(&t.crowd.spare) {
		if _, still := t.spare(s); still {
			return s
		}
	}
	return nil
}

func (t *Table[V]) takeNewest(newcomer Group) *slot[V] {
	c := &t.crowd
	if c.sizes == nil {
		t.countGroups()
	}
	twice := 2 * (c.sizes[newcomer] + 1)
	if twice >= c.largest {
		return nil
	}
	if c.groups == nil {
		t.rankGroups()
	}
	for len(c.groups) > 0 && twice < c.groups[0].size {
		// Of equally large groups the last gives way, which keeps them in order.
		last := sort.Search(len(c.groups), func(i int) bool { return c.groups[i].size < c.groups[0].size }) - 1
		g := c.groups[last]
		undo.Save(t.Journal, g)
		if s := t.pop(&g.newer); s != nil {
			g.size--
			return s
		}
		undo.Save(t.Journal, c)
		undo.Save(t.Journal, &c.groups[last])
		c.groups[last] = c.groups[0]
		c.groups = c.groups[1:]
	}
	return nil
}

func (t *Table[V]) countGroups() {
	c := &t.crowd
	undo.Save(t.Journal, c)
	c.sizes = map[Group]int{}
	for s := range t.index.all {
		g := t.groupOf(s)
		c.sizes[g]++
		c.largest = max(c.largest, c.sizes[g])
	}
}

func (t *Table[V]) rankGroups() {
	c := &t.crowd
	undo.Save(t.Journal, c)
	all, groups := slices.SortedFunc(t.index.all, byArrival), map[Group]*group[V]{}
	c.groups = []*group[V]{}
	for _, s := range all[len(all)/2:] {
		id := t.groupOf(s)
		if groups[id] == nil {
			groups[id] = &group[V]{size: c.sizes[id]}
			c.groups = append(c.groups, groups[id])
		}
		groups[id].newer = append(groups[id].newer, s)
	}
	slices.SortStableFunc(c.groups, func(a, b *group[V]) int { return cmp.Compare(b.size, a.size) })
}
