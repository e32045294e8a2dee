package aggregate

import (
	"hash/maphash"
	"maps"
	"sync/atomic"
	"time"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// A set is exact up to maxMembers values. Once all sets together hold
// memberBudget, one that grows keeps only assuredMembers.
const (
	maxMembers     = 1 << 17
	memberBudget   = 1 << 21
	assuredMembers = 64
)

// set counts the distinct values of an interval by their hashes. When it is full, it keeps
// only those that end in one more zero bit, each of which then stands for twice as many.
type set struct {
	hashes map[uint64]struct{}
	used   *atomic.Int64 // by all sets
	zeros  uint8
	// filled is set if the last point was not 0.
	filled bool
}

var seed = maphash.MakeSeed()

func (*set) form(bool) form { return form{kind: translate.Gauge} }

// add reports whether the set has just stopped being exact.
func (v *set) add(value []byte) (estimated bool) {
	hash := maphash.Bytes(seed, value)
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

func (v *set) take(p *point, _ time.Duration) {
	n := int64(len(v.hashes))
	v.used.Add(-n)
	p.value = translate.Int(n << v.zeros)
	*v = set{used: v.used, filled: n > 0}
}

// join keeps the larger count, since the members have gone.
func (v *set) join(earlier point, p *point) {
	if earlier.value.Compare(p.value) > 0 {
		p.value = earlier.value
		v.filled = true
	}
}

// moves is true once after the last member, since the set is then empty.
func (v *set) moves(time.Duration) bool { return v.filled }

// AddMember adds a value to a set, and reports whether the set has just stopped being exact.
func (a *Table) AddMember(s *Series, value []byte) (estimated bool, _ *wire.Error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.removed {
		return false, errGaveWay
	}
	a.open(s, 0)
	return s.kind.(*set).add(value), nil
}
