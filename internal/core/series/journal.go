package series

import "slices"

// journal holds state as it was before a batch, so that the batch can be undone.
// A page's is the zero value, which holds nothing.
type journal struct {
	states        *log[state]
	streams       *log[stream]
	intervals     *log[intervals]
	totals        *log[total]
	distributions *log[distribution]
	levels        *log[level]
	readings      *log[reading]

	logs []interface{ close(undo bool) }
}

func newJournal() (j journal) {
	j.states = newLog[state](&j)
	j.streams, j.intervals = newLog[stream](&j), newLog[intervals](&j)
	j.totals, j.distributions = newLog[total](&j), newLog[distribution](&j)
	j.levels, j.readings = newLog[level](&j), newLog[reading](&j)
	return j
}

// close forgets the batch, after undoing it if undo is set.
func (j *journal) close(undo bool) {
	for _, l := range j.logs {
		l.close(undo)
	}
}

type log[T any] []saved[T]

type saved[T any] struct {
	at  *T
	was T
}

func newLog[T any](j *journal) *log[T] {
	l := new(log[T])
	j.logs = append(j.logs, l)
	return l
}

// save must be called before each change of *at.
func (l *log[T]) save(at *T) {
	if l != nil {
		*l = append(*l, saved[T]{at, *at})
	}
}

func (l *log[T]) close(undo bool) {
	if undo {
		for _, s := range slices.Backward(*l) {
			*s.at = s.was
		}
	}
	clear(*l)
	*l = (*l)[:0]
}
