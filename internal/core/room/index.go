package room

import "hash/maphash"

// index finds slots by their keys. The garbage collector follows every pointer of the state in each
// cycle, and those of a map are in random order. So the map has none, and the slots are in a list.
type index[V any] struct {
	// slots has nil at the places in free.
	slots []*slot[V]
	free  []int32
	// byHash has the place of each key, unless another key had the same hash first. byKey has the few others.
	byHash map[uint32]int32
	byKey  map[string]int32
}

func newIndex[V any]() index[V] {
	return index[V]{byHash: map[uint32]int32{}, byKey: map[string]int32{}}
}

func (x *index[V]) len() int { return len(x.slots) - len(x.free) }

// find returns a key's slot, or nil.
func (x *index[V]) find(key []byte) *slot[V] {
	if place, ok := x.byHash[uint32(maphash.Bytes(seed, key))]; ok && x.slots[place].key == string(key) {
		return x.slots[place]
	}
	if place, ok := x.byKey[string(key)]; ok {
		return x.slots[place]
	}
	return nil
}

// add gives a slot the place that was freed last, so that undoing a removal restores the slot's place.
func (x *index[V]) add(s *slot[V]) {
	if len(x.free) == 0 {
		x.free = append(x.free, int32(len(x.slots)))
		x.slots = append(x.slots, nil)
	}
	s.place = x.free[len(x.free)-1]
	x.free = x.free[:len(x.free)-1]
	x.slots[s.place] = s
	hash := uint32(maphash.String(seed, s.key))
	if _, taken := x.byHash[hash]; taken {
		x.byKey[s.key] = s.place
	} else {
		x.byHash[hash] = s.place
	}
}

func (x *index[V]) remove(s *slot[V]) {
	if _, ok := x.byKey[s.key]; ok {
		delete(x.byKey, s.key)
	} else {
		delete(x.byHash, uint32(maphash.String(seed, s.key)))
	}
	x.slots[s.place] = nil
	x.free = append(x.free, s.place)
}

// all yields every slot. The caller may remove slots meanwhile.
func (x *index[V]) all(yield func(*slot[V]) bool) {
	for _, s := range x.slots {
		if s != nil && !yield(s) {
			return
		}
	}
}

var seed = maphash.MakeSeed()
