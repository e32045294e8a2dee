package aggregate

import (
	"hash/maphash"
	"maps"
	"math"
	"math/bits"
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

// set counts distinct values by their hashes: those of an interval, or of a span of time if that is longer. When
// it is full, it keeps only those that end in one more zero bit, each of which then stands for twice as many.
type set struct {
	// hashes has the table's age when each last came.
	hashes map[uint64]time.Duration
	// mostHeld is the most hashes that this map has held, whose memory it keeps.
	mostHeld int
	*sets
	// zeros is for the open interval. mostZeros is for those before it, until exactAgain.
	zeros, mostZeros uint8
	exactAgain       time.Duration
	// filled is set if the last point was not 0.
	filled bool
}

// sets is what all sets of a table share.
type sets struct {
	span    time.Duration
	members atomic.Int64
}

var seed = maphash.MakeSeed()

func (*set) form(bool) form { return form{kind: translate.Gauge} }

// add reports whether the set has just stopped being exact.
func (v *set) add(value []byte) (estimated bool) {
	hash := maphash.Bytes(seed, value)
	if bits.TrailingZeros64(hash) < int(v.zeros) {
		return false
	}
	if v.hashes == nil {
		v.hashes = map[uint64]time.Duration{}
	}
	before := len(v.hashes)
	v.hashes[hash] = undated
	if len(v.hashes) == before {
		return false
	}
	if total := v.members.Add(1); before < maxMembers && (total <= memberBudget || before < assuredMembers) {
		return false
	}
	v.zeros++
	v.keep(v.zeros, math.MinInt64)
	return v.zeros == 1
}

// keep removes the hashes that end in fewer zeros, or last came no later than after.
func (v *set) keep(zeros uint8, after time.Duration) {
	before := len(v.hashes)
	maps.DeleteFunc(v.hashes, func(hash uint64, came time.Duration) bool {
		return came <= after || bits.TrailingZeros64(hash) < int(zeros)
	})
	v.members.Add(int64(len(v.hashes) - before))
	v.mostHeld = max(v.mostHeld, before)
	if v.mostHeld > max(4*len(v.hashes), assuredMembers) {
		v.hashes = maps.Collect(maps.All(v.hashes))
		v.mostHeld = 0
	}
}

// empty returns the set's share of the budget.
func (v *set) empty() {
	v.members.Add(int64(-len(v.hashes)))
	v.hashes = nil
}

// lasts returns a little less than the span, which is a whole number of intervals whose ends come early or late.
func (v *sets) lasts() time.Duration { return v.span - v.span/20 }

func (v *set) date(age time.Duration) {
	if v.span == 0 {
		return
	}
	v.keep(0, age-v.lasts())
	for hash, came := range v.hashes {
		if came == undated {
			v.hashes[hash] = age
		}
	}
}

func (v *set) take(p *point, age time.Duration) {
	if age >= v.exactAgain {
		v.mostZeros = 0
	}
	if v.zeros > 0 {
		v.mostZeros = max(v.mostZeros, v.zeros)
		v.exactAgain = age + v.lasts()
		v.zeros = 0
	}
	v.date(age)
	var n int64
	for hash := range v.hashes {
		if bits.TrailingZeros64(hash) >= int(v.mostZeros) {
			n++
		}
	}
	p.value = translate.Int(n << v.mostZeros)
	v.filled = len(v.hashes) > 0
	if v.span == 0 || !v.filled {
		v.empty()
	}
}

// join keeps the larger count, since the members have gone.
func (v *set) join(earlier point, p *point) {
	if earlier.value.Compare(p.value) > 0 {
		p.value = earlier.value
		v.filled = true
	}
}

// moves is true until a point has shown the set empty.
func (v *set) moves(time.Duration) bool { return v.filled }

// AddMember adds a value to a set, and reports whether the set has just stopped being exact.
func (a *Table) AddMember(s *Series, value []byte) (estimated bool, _ *wire.Error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.removed {
		return false, errEvicted
	}
	a.open(s, 0)
	return s.kind.(*set).add(value), nil
}
