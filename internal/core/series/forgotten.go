package series

import (
	"hash/maphash"

	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/undo"
)

// totalID identifies a total beyond the life of its state.
func totalID(s *Series, l lane, start int64, from provenance.Kind) uint64 {
	type identity struct {
		family, attrs, writer string
		scope                 laneScope
		start                 int64
	}
	if from.Relayed() {
		start = 0
	}
	return maphash.Comparable(seed, identity{s.family.key, s.key[familyIDSize:], l.writer.key, l.scope.Value(), start})
}

// forgotten has the latest totals whose state has gone, so that none counts twice if it
// comes back. Of earlier ones it knows only that they started before horizon.
type forgotten struct {
	young, old generation
	horizon    int64
	// mostHeld is the most streams that there have been. A generation has room for as many.
	mostHeld int
}

type generation struct {
	ids       map[uint64]struct{}
	lastStart int64
}

func (f *forgotten) add(j *undo.Journal, id uint64, start int64, held int) {
	undo.Save(j, f)
	f.mostHeld = max(f.mostHeld, held)
	if len(f.young.ids) >= max(f.mostHeld, 1<<13) {
		f.horizon = max(f.horizon, f.old.lastStart+1)
		f.old, f.young = f.young, generation{}
	}
	if f.young.ids == nil {
		f.young.ids = map[uint64]struct{}{}
	}
	undo.Set(j, f.young.ids, id, struct{}{})
	f.young.lastStart = max(f.young.lastStart, start)
}

func (f *forgotten) has(id uint64) bool {
	_, young := f.young.ids[id]
	_, old := f.old.ids[id]
	return young || old
}
