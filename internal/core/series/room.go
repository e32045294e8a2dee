package series

import (
	"fmt"
	"math"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/internal/core/undo"
	"github.com/legacybridge/legacybridge/translate"
)

// streamsPerSeries is the mean number of further streams that there is room for.
const streamsPerSeries = 4

// account is what the state holds beside its table of series.
type account struct {
	// extra counts the streams beyond the first of each series.
	extra int
	swept int64
}

func (g *pipeline[V]) streamLimit() int {
	return streamsPerSeries * min(max(g.limits.MaxSeries, 1<<14), 1<<28)
}

// spareAt reports whether a series holds no room: it has ended, or is idle.
func (g *pipeline[V]) spareAt(s *Series, now int64) bool { return s.open == 0 || g.idleAt(s, now) }

func (g *pipeline[V]) owner() room.Owner[Entry[V]] {
	return room.Owner[Entry[V]]{
		Name: func(_ string, e *Entry[V]) string { return e.Metric().Name },
		Spare: func(e *Entry[V]) (int64, bool) {
			if e.open == 0 {
				return math.MinInt64, true
			}
			return e.touched, g.idle(&e.Series)
		},
		Usage: func(e *Entry[V]) room.Usage {
			if e.touched == e.born {
				return room.Usage{Last: e.touched}
			}
			return room.Usage{Last: e.touched, Gap: max(e.usual, 1)}
		},
		Patience: room.UsualPatience,
		Evict:    func(e *Entry[V]) { g.problem(g.out.evicted(e)) },
		Forget:   g.forget,
	}
}

func (g *pipeline[V]) holdFamily(f *family) {
	if f.series == 0 {
		undo.Set(g.journal.Journal, g.families, f.key, f)
		g.table.Charge(len(f.key))
	}
	undo.Save(g.journal.Journal, &f.series)
	f.series++
}

// addStream returns false, and reports the point, if there is no room.
func (g *pipeline[V]) addStream(e *Entry[V], st *stream, in *input) bool {
	if e.streams.len() > 0 {
		if g.extra >= g.streamLimit() {
			g.refused(in)
			g.problem(problem.New(translate.MaxSeries, 1, fmt.Sprintf("no room for a new stream: there are %d, and max_series allows no more", g.extra), in.metric.Name))
			return false
		}
		g.extra++
		e.hadSeveral = true
	}
	e.streams.add(g.journal.Journal, st)
	if st.writer.streams == 0 {
		undo.Set(g.journal.Journal, g.writers, st.writer.key, st.writer)
	}
	st.writer.streams++
	return true
}

// removeStream gives up a stream. Unless the stream is free to count again, a total is remembered as forgotten.
func (g *pipeline[V]) removeStream(s *Series, st *stream, free bool) {
	if !free && isTotal(s.Metric()) && st.counted == nil {
		held, _ := g.table.Len()
		g.forgotten.add(g.journal.Journal, totalID(s, st.lane, st.start, s.family.source), min(st.start, g.now), held+g.extra)
	}
	if s.streams.len() > 1 {
		g.extra--
	}
	s.streams.remove(g.journal.Journal, st)
	g.journal.writers.Save(st.writer)
	st.writer.streams--
	if st.writer.streams == 0 {
		undo.Delete(g.journal.Journal, g.writers, st.writer.key)
	}
}

// forget is called with each series that leaves the table.
func (g *pipeline[V]) forget(e *Entry[V]) {
	g.release(e)
	for st := range e.streams.all {
		g.removeStream(&e.Series, st, g.keeps(&e.Series)) // what a kept total had counted goes with its series
	}
	undo.Save(g.journal.Journal, &e.family.series)
	e.family.series--
	if e.family.series == 0 {
		undo.Delete(g.journal.Journal, g.families, e.family.key)
		g.table.Charge(-len(e.family.key))
	}
}

// LiveSeries returns how many series would not give up their room to a new one, and max_series.
func (g *pipeline[V]) LiveSeries(now time.Time) (live, most int) {
	at := now.UnixNano()
	if g.cfg.Standalone {
		at = g.now
	}
	for e := range g.table.All {
		if !g.spareAt(&e.Series, at) {
			live++
		}
	}
	return live, g.limits.MaxSeries
}
