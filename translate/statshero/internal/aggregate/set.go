package aggregate

import (
	"hash/maphash"
	"maps"
	"sync/atomic"

	"github.com/legacybridge/legacybridge/translate"
)

// A set is exact up to maxMembers values. Once all sets together hold
// memberBudget, one that grows keeps only assuredMembers.
const (
	maxMembers     = 1 << 17
	memberBudget   = 1 << 21
	assuredMembers = 64
)

// valueSet counts distinct values by their hashes. When it is full, it keeps only
// those that end in one more zero bit, each of which then stands for twice as many.
type valueSet struct {
	hashes map[uint64]struct{}
	zeros  uint8
	used   *atomic.Int64 // by all sets
}

var memberSeed = maphash.MakeSeed()

// AddMember reports whether the set has just stopped being exact.
func (s *Series) AddMember(value []byte) (estimated bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.written = true
	v, hash := s.members, maphash.Bytes(memberSeed, value)
	if v.hashes == nil {
		v.hashes = map[uint64]struct{}{}
	}
	if _, known := v.hashes[hash]; known || hash&(1<<v.zeros-1) != 0 {
		return false
	}
	v.hashes[hash] = struct{}{}
	before := len(v.hashes)
	if total := v.used.Add(1); before <= maxMembers && (total <= memberBudget || before <= assuredMembers) {
		return false
	}
	v.zeros++
	maps.DeleteFunc(v.hashes, func(hash uint64, _ struct{}) bool { return hash&(1<<v.zeros-1) != 0 })
	v.used.Add(int64(len(v.hashes) - before))
	return v.zeros == 1
}

// take returns the number of values, and empties the set.
func (v *valueSet) take() translate.Number {
	n := int64(len(v.hashes))
	v.used.Add(-n)
	n <<= v.zeros
	v.hashes = nil
	v.zeros = 0
	return translate.Int(n)
}
