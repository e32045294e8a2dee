package room

import (
	"cmp"
	"slices"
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
	// sizes counts each group's recent entries. It is nil until it is needed, and outdated once an entry has come or gone.
	sizes    map[Group]int
	outdated bool
	// largest is the size of the group that gives way, and yielding has its entries that may, the newest last.
	largest  int
	yielding []*slot[V]
	// yielded counts those that have since the groups were counted. displacing is set until the last one's room is taken.
	yielded    int
	displacing bool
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
// largest group, if the newcomer's would be less than half as large.
//
// Groups are measured by the last entries to find free room, as many as half the table, because those are what filled it.
// Measured whole, a large group from before a flood would give way to the flood.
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
	if c.sizes == nil || c.yielded > t.index.len()/32 { // another group may have become the largest
		t.countGroups()
	}
	if 2*(c.sizes[newcomer]+1) >= min(c.largest, len(c.yielding)) {
		return nil
	}
	undo.Save(t.Journal, c)
	s := t.pop(&c.yielding)
	c.yielded++
	c.displacing = s != nil
	return s
}

func (t *Table[V]) countGroups() {
	c := &t.crowd
	undo.Save(t.Journal, c)
	c.sizes = map[Group]int{}
	c.largest = 0
	c.yielding = nil
	c.yielded = 0
	var settlers []*slot[V]
	for s := range t.index.all {
		if !s.displacer() {
			settlers = append(settlers, s)
		}
	}
	slices.SortFunc(settlers, byArrival)
	half := (t.index.len() + 1) / 2
	var largest Group
	for _, s := range settlers[max(len(settlers)-half, 0):] {
		g := t.groupOf(s)
		c.sizes[g] += 2 // it stands for one of the other half too
		if c.sizes[g] >= c.largest {
			c.largest, largest = c.sizes[g], g
		}
	}
	for s := range t.index.all {
		if s.displacer() {
			c.sizes[t.groupOf(s)]++
		}
	}
	// As the group's newest go, its older ones become the last to have found free room.
	for i := len(settlers) - 1; i >= 0 && len(settlers)-1-i-len(c.yielding) < half; i-- {
		if t.groupOf(settlers[i]) == largest {
			c.yielding = append(c.yielding, settlers[i])
		}
	}
	slices.Reverse(c.yielding)
}
