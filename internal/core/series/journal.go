package series

import "github.com/legacybridge/legacybridge/internal/core/undo"

// journal lets a Merger take back a batch. A page's records nothing.
//
// It must cover all that a Merge changes and a later output depends on: the values below, a
// series' View, which series, streams, writers, families and names there are, what has been
// forgotten, the clock of a file, and the sweep. A slice in saved state may be appended to, but
// never changed in place. Left out are serial numbers, descriptions, which no push format writes, and
// which warnings have been given.
type journal struct {
	*undo.Journal
	states        *undo.Stack[state]
	streams       *undo.Stack[stream]
	writers       *undo.Stack[writer]
	intervals     *undo.Stack[intervals]
	totals        *undo.Stack[total]
	distributions *undo.Stack[distribution]
	levels        *undo.Stack[level]
	readings      *undo.Stack[reading]
}

func newJournal(j *undo.Journal) journal {
	return journal{
		Journal: j, states: undo.NewStack[state](j), streams: undo.NewStack[stream](j), writers: undo.NewStack[writer](j),
		intervals: undo.NewStack[intervals](j), totals: undo.NewStack[total](j), distributions: undo.NewStack[distribution](j),
		levels: undo.NewStack[level](j), readings: undo.NewStack[reading](j),
	}
}
