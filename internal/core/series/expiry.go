package series

import (
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
)

func (g *pipeline[V]) idle(s *Series) bool { return g.idleAt(s, g.now) }

func (g *pipeline[V]) idleAt(s *Series, now int64) bool {
	silence := time.Duration(now - s.touched)
	if s.Expiry != nil {
		silence -= s.Expiry.Period
	}
	return silence > max(g.limits.SeriesTTL, time.Duration(s.keptMinutes)*time.Minute)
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
