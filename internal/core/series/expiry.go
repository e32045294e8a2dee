package series

import (
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
)

// streamsPerSeries is the mean number of further streams that a Merger has room for.
const streamsPerSeries = 4

// addStream adds a stream to a series, and returns false if there is no room.
func (g *Merger[V]) addStream(s *Series, st *stream) bool {
	if len(s.streams) >= max(s.pruneAt, 8) {
		g.prune(s, false)
	}
	full := func() bool {
		return len(s.streams) > 0 && g.extra/streamsPerSeries >= max(g.table.limits.MaxSeries, 1<<14)
	}
	if full() && g.crowdedAt != g.round {
		g.crowdedAt = g.round
		for e := range g.table.All {
			g.prune(&e.Series, true)
		}
	}
	if full() {
		return false
	}
	g.remember(s, st, true)
	if len(s.streams) > 0 {
		g.extra++
	}
	s.streams = append(s.streams, streamRef{st.source, st})
	s.index(streamRef{st.source, st})
	s.begun++
	st.source.streams++
	return true
}

// prune releases the streams that have ended. Unless room is needed, it keeps a
// total's for an hour or series_ttl, so that one that was only cut off loses nothing.
func (g *Merger[V]) prune(s *Series, crowded bool) {
	if len(s.streams) < 2 {
		return
	}
	g.removeStreams(s, func(st *stream) bool {
		keep, updated := s.timeout(st), st.updated
		if st.delta {
			updated = st.source.updated
		}
		if !crowded && (st.delta || isTotal(s.Metric)) {
			keep = max(keep, g.ttl, limit.TTL)
		} else if !crowded {
			keep = max(keep, limit.PageTTL) // for as long as its last report may be retried
		}
		// The stream that reported last stays, and so does one that a rollback may restore.
		if st.updated == s.updated && st.seen == s.clock || st.report > g.batchStart {
			return false
		}
		if s.silence(st) <= keep && time.Duration(g.now-updated) <= keep {
			return false
		}
		g.release(s, st)
		return true
	})
	s.pruneAt = 2 * len(s.streams)
}

// release notes that a total must not be counted again if it comes back.
func (g *Merger[V]) release(s *Series, st *stream) {
	if !st.delta && isTotal(s.Metric) && (s.increments || !s.removed) {
		s.released = max(s.released, st.last.Start+1)
		g.tombstones.add(g.streamHash(s, st), min(st.last.Start, g.now))
	}
}

func (g *Merger[V]) removeStreams(s *Series, remove func(*stream) bool) {
	g.extra -= max(len(s.streams)-1, 0)
	s.streams = slices.DeleteFunc(s.streams, func(e streamRef) bool {
		if !remove(e.stream) {
			return false
		}
		g.dropSource(e.source)
		s.byOrigin = nil
		return true
	})
	g.extra += max(len(s.streams)-1, 0)
}

// forget is called with each series that leaves the table.
func (g *Merger[V]) forget(e *Entry[V]) {
	e.removed = true
	g.Names.Release(e.Claims)
	g.removeStreams(&e.Series, func(st *stream) bool {
		g.release(&e.Series, st)
		return true
	})
	if g.onRemove != nil {
		g.onRemove(e)
	}
}

func (g *Merger[V]) idle(s *Series) bool {
	return !s.pinned && time.Duration(g.now-s.updated)-s.Period > g.ttl
}

// sweep removes the series that are idle or have ended. A value that no report
// could rebuild stays until its room is needed, unless series_ttl is set.
func (g *Merger[V]) sweep() {
	g.nextSweep, g.batchStart = g.now+int64(min(g.ttl/8, time.Hour)), g.serial
	g.table.DeleteFunc(func(e *Entry[V]) bool {
		idle := g.idle(&e.Series)
		if e.gone = e.gone || (idle && !e.added); idle && g.cfg.Limits.SeriesTTL != 0 || (idle || e.gone) && !e.irreplaceable() {
			return true
		}
		g.prune(&e.Series, false)
		return false
	})
}

func (g *Merger[V]) makeRoom() bool {
	return g.table.Evict(g.now, func(e *Entry[V]) (int64, bool) { return e.updated, e.round != g.round && g.idle(&e.Series) })
}
