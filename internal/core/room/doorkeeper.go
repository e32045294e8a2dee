package room

import (
	"cmp"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/undo"
)

// floodGeneration keeps the maps that each line of a flood needs within the processor's cache.
const floodGeneration = 1 << 15

// doorkeeper remembers the latest series that have found the table full. Those of the flood's
// group are kept apart, so that no flood is fast enough to make it forget another series.
type doorkeeper struct{ flood, others visitors }

// visitors has each series' visit, by the hash of its key. A full young generation becomes the old one.
type visitors struct{ young, old map[uint64]visit }

type visit struct {
	// came is when the series was first refused. returned is set once it has come in a later interval, or has been evicted.
	came     int64
	returned bool
}

// knock remembers a series, and returns what was known of it. waited is 0 in its first interval.
func (d *doorkeeper) knock(j *undo.Journal, hash uint64, now int64, flooding bool, maxSeries int) (waited time.Duration, returnedBefore bool) {
	own, other, generation := &d.others, &d.flood, max(maxSeries, floodGeneration)
	if flooding {
		own, other, generation = &d.flood, &d.others, floodGeneration
	}
	known, isYoung := own.young[hash]
	if !isYoung {
		known = cmp.Or(own.old[hash], other.young[hash], other.old[hash], visit{came: now})
	}
	if latest := (visit{known.came, known.returned || now > known.came}); !isYoung || latest != known {
		own.remember(j, hash, latest, generation)
	}
	return time.Duration(now - known.came), known.returned
}

func (v *visitors) remember(j *undo.Journal, hash uint64, latest visit, generation int) {
	if v.young == nil || len(v.young) >= generation {
		undo.Save(j, v)
		*v = visitors{young: make(map[uint64]visit, len(v.young)), old: v.young}
	}
	undo.Set(j, v.young, hash, latest)
}

// forget frees the memory of a doorkeeper whose table is no longer nearly full.
func (d *doorkeeper) forget(j *undo.Journal) {
	if d.flood.young != nil || d.others.young != nil {
		undo.Save(j, d)
		*d = doorkeeper{}
	}
}
