package series

import (
	"slices"
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/translate"
)

// Merger turns batches into the points that a push format writes. Only LiveSeries is safe for concurrent use.
type Merger[V any] struct {
	pipeline[V]
	// merging keeps LiveSeries out of Merge.
	merging sync.Mutex
	outputs []Output[V]
	// begun is the streams that the last batch added.
	begun []begun[V]
}

// Output is a point to write. Metric is the one that it came in, whose
// temporality may not be the series'.
type Output[V any] struct {
	*Entry[V]
	Metric *translate.Metric
	Point  translate.Point
}

type begun[V any] struct {
	entry           *Entry[V]
	stream, sibling *stream
	counts          bool
}

// NewMerger returns a Merger with no series.
func NewMerger[V any](cfg Config[V]) *Merger[V] {
	g := new(Merger[V])
	g.init(cfg, limit.TTL, g)
	g.journal = newJournal()
	return g
}

// Merge returns the points to write for a batch, valid until the next call. It
// first undoes the last batch, unless Commit was called for it.
func (g *Merger[V]) Merge(batch []translate.Resource, now time.Time, report translate.Reporter) []Output[V] {
	g.merging.Lock()
	defer g.merging.Unlock()
	g.undo()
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
func (g *Merger[V]) Commit() {
	g.journal.close(false)
	clear(g.begun)
	g.begun = g.begun[:0]
}

func (g *Merger[V]) undo() {
	for _, b := range slices.Backward(g.begun) {
		// A baseline must not pass for a new series in its writer's next report.
		g.removeStream(&b.entry.Series, b.stream, b.counts)
		if b.sibling != nil {
			b.entry.streams.remove(b.sibling)
			b.entry.streams.add(b.sibling)
		}
	}
	g.journal.close(true)
	g.Commit()
}

// write keeps, of the values that a series passes through while each of its streams reports once, only the last.
func (g *Merger[V]) write(e *Entry[V], m *translate.Metric, p translate.Point, supersedes bool) {
	if at := int(e.outputAt); supersedes && at < len(g.outputs) && g.outputs[at].Entry == e {
		g.outputs[at] = Output[V]{e, m, p}
		return
	}
	e.outputAt = int32(len(g.outputs))
	g.outputs = append(g.outputs, Output[V]{e, m, p})
}

func (g *Merger[V]) added(e *Entry[V], st, sibling *stream, counts bool) {
	g.begun = append(g.begun, begun[V]{e, st, sibling, counts})
}

func (*Merger[V]) released(*Entry[V]) {}
