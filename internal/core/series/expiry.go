package series

import (
	"fmt"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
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
	extra       int
	familyBytes int
	swept       int64
}

func (g *pipeline[V]) streamLimit() int {
	return streamsPerSeries * min(max(g.limits.MaxSeries, 1<<14), 1<<28)
}

// getEntry is Table.Get for g.key. If need be, it gives up series that have ended or are idle.
func (g *pipeline[V]) getEntry(f *family) (e *Entry[V], added bool) {
	get := func() (*Entry[V], bool) {
		if f.series == 0 && g.familyBytes/room.KeyAllowance >= g.limits.MaxSeries {
			return nil, false
		}
		return g.table.Get(g.key)
	}
	spare := func(e *Entry[V]) (int64, bool) { return e.touched, g.idle(&e.Series) }
	e, added = get()
	if e == nil && g.table.Evict(g.now, spare) {
		return get()
	}
	return e, added
}

func (g *pipeline[V]) holdFamily(f *family) {
	if f.series == 0 {
		undo.Set(g.journal.Journal, g.families, f.key, f)
		g.familyBytes += len(f.key)
	}
	undo.Save(g.journal.Journal, &f.series)
	f.series++
}

// addStream returns false, and reports the point, if there is no room.
func (g *pipeline[V]) addStream(e *Entry[V], st *stream, in *input) bool {
	if e.streams.len() > 0 {
		if g.extra >= g.streamLimit() {
			in.refused()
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
		g.familyBytes -= len(e.family.key)
	}
}

func (g *pipeline[V]) idle(s *Series) bool { return g.idleAt(s, g.now) }

func (g *pipeline[V]) idleAt(s *Series, now int64) bool {
	silence := time.Duration(now - s.touched)
	if s.Expiry != nil {
		silence -= s.Expiry.Period
	}
	return silence > g.limits.SeriesTTL
}

// LiveSeries returns how many series would not give up their room to a new one, and max_series.
func (g *pipeline[V]) LiveSeries(now time.Time) (live, most int) {
	at := now.UnixNano()
	if g.cfg.Standalone {
		at = g.now
	}
	for e := range g.table.All {
		if !g.idleAt(&e.Series, at) {
			live++
		}
	}
	return live, g.limits.MaxSeries
}

// lasts is the rule for when a series goes: once it is idle. Unless series_ttl is set,
// a value that no report could rebuild stays until its room is needed.
func (g *pipeline[V]) lasts(s *Series) bool {
	irreplaceable := !s.increments && (s.hadDeltas || (s.hadSeveral && isTotal(s.Metric())))
	return !g.idle(s) || (irreplaceable && g.cfg.Limits.SeriesTTL == 0)
}

// spent is the rule for when a stream goes: after series_ttl. If that is not set, a dead stream
// stays for an hour if its return needs its last value, and else while its last report may be retried.
func (g *pipeline[V]) spent(s *Series, st *stream, crowded bool) bool {
	switch silence := st.silence(g.now); {
	case st == s.latest:
		return false
	case g.cfg.Limits.SeriesTTL != 0 && silence > g.limits.SeriesTTL:
		return true
	case s.live(st, g.now):
		return false
	case crowded:
		return true
	case g.cfg.Limits.SeriesTTL != 0:
		return false
	case isTotal(s.Metric()) != (st.counted != nil): // a cumulative total, or a level of increments
		return silence > limit.TTL
	default:
		return silence > limit.PageTTL
	}
}

// sweepIfDue gives up state eight times in each series_ttl, and each second while room for streams is short.
func (g *pipeline[V]) sweepIfDue() {
	since, crowded := time.Duration(g.now-g.swept), g.extra > g.streamLimit()/8*7
	if since < min(g.limits.SeriesTTL/8, time.Hour) && (!crowded || since < time.Second) {
		return
	}
	// A journal holds on to all that goes, so the next batches finish a large sweep.
	const mostChanges = 1 << 14
	g.table.DeleteFunc(func(e *Entry[V]) bool {
		if g.journal.Len() >= mostChanges {
			return false
		}
		if !g.lasts(&e.Series) {
			return true
		}
		for st := range e.streams.all {
			if g.spent(&e.Series, st, crowded) {
				g.retire(e, st)
			}
		}
		return false
	})
	if g.journal.Len() < mostChanges {
		g.swept = g.now
	}
}

func (g *pipeline[V]) retire(e *Entry[V], st *stream) {
	// A level that goes out as increments must keep what it last wrote, so its next recount drops the stream.
	if _, changes := e.kind.(*levelChanges); changes && !st.ended {
		g.journal.states.Save(&e.state)
		g.journal.streams.Save(st)
		st.ended = true
		e.open--
	} else if !st.ended {
		g.finish(e, st)
	}
	g.removeStream(&e.Series, st, false)
}
