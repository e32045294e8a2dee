package series

import (
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/internal/core/undo"
	"github.com/legacybridge/legacybridge/translate"
)

// Merger turns batches into the points that a push format writes. Only LiveSeries is safe for concurrent use.
type Merger[V any] struct {
	pipeline[V]
	// merging keeps LiveSeries out of Merge.
	merging sync.Mutex
	outputs []Output[V]
}

// Output is a point to write. Metric is the one that it came in, whose
// temporality may not be the series'.
type Output[V any] struct {
	*Entry[V]
	Metric *translate.Metric
	Point  translate.Point
}

// NewMerger returns a Merger with no series.
func NewMerger[V any](cfg Config[V]) *Merger[V] {
	g := new(Merger[V])
	g.init(cfg, limit.TTL, g, new(undo.Journal))
	return g
}

// Merge returns the points to write for a batch, valid until the next call. It first undoes the
// last batch, unless Commit was called for it, with what the format changed in its outputs' views.
func (g *Merger[V]) Merge(batch []translate.Resource, now time.Time, report translate.Reporter) []Output[V] {
	g.merging.Lock()
	defer g.merging.Unlock()
	g.journal.Undo()
	clear(g.outputs)
	g.outputs = g.outputs[:0]
	g.read(batch, now, report)
	return g.outputs
}

// LiveSeries returns how many series would not give up their room to a new one, and max_series.
func (g *Merger[V]) LiveSeries(now time.Time) (live, most int) {
	g.merging.Lock()
	defer g.merging.Unlock()
	return g.pipeline.LiveSeries(now)
}

// Commit keeps the changes of the last Merge.
func (g *Merger[V]) Commit() { g.journal.Commit() }

// write keeps, of the values that a series passes through while each of its streams reports once, only the last.
func (g *Merger[V]) write(e *Entry[V], m *translate.Metric, p translate.Point, supersedes bool) {
	g.views.Save(&e.View)
	if at := int(e.outputAt); supersedes && at < len(g.outputs) && g.outputs[at].Entry == e {
		g.outputs[at] = Output[V]{e, m, p}
		return
	}
	e.outputAt = int32(len(g.outputs))
	g.outputs = append(g.outputs, Output[V]{e, m, p})
}

func (*Merger[V]) released(*Entry[V]) {}

// evicted counts nothing, since all the series' points have been written.
func (*Merger[V]) evicted(e *Entry[V]) translate.Problem {
	return problem.New(translate.Lossy, 0, room.Evicted, e.Metric().Name)
}
