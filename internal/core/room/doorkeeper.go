package room

import (
	"time"

	"github.com/legacybridge/legacybridge/internal/core/undo"
)

// floodGeneration keeps the maps that each line of a flood needs within the processor's cache.
const floodGeneration = 1 << 15

// doorkeeper remembers the latest series that have found the table full. Those of the flood's
// group are kept apart, so that no flood is fast enough to make it forget another series.
type doorkeeper struct{ flood, others visitors }

// visitors has when each series came, by the hash of its key. A full young generation becomes the old one.
type visitors struct{ young, old map[uint64]int64 }

// knock remembers a series, and returns how long ago it first came. That is 0 in its first interval.
func (d *doorkeeper) knock(j *undo.Journal, hash uint64, now int64, flooding bool, maxSeries int) time.Duration {
	own, other, generation := &d.others, &d.flood, max(maxSeries, floodGeneration)
	if flooding {
		own, other, generation = &d.flood, &d.others, floodGeneration
	}
	if came, ok := own.young[hash]; ok {
		return time.Duration(now - came)
	}
	came := now
	for _, earlier := range [...]map[uint64]int64{own.old, other.young, other.old} {
		if at, ok := earlier[hash]; ok {
			came = at
			break
		}
	}
	if own.young == nil || len(own.young) >= generation {
		undo.Save(j, own)
		*own = visitors{young: make(map[uint64]int64, len(own.young)), old: own.young}
	}
	undo.Set(j, own.young, hash, came)
	return time.Duration(now - came)
}

// forget frees the memory of a doorkeeper whose table is no longer nearly full.
func (d *doorkeeper) forget(j *undo.Journal) {
	if d.flood.young != nil || d.others.young != nil {
		undo.Save(j, d)
		*d = doorkeeper{}
	}
}
