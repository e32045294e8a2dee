package series

import (
	"hash/maphash"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/translate"
)

// firstTotal says whether the first total of a stream is all new. It may not be if
// an earlier process sent it, or if its state was released.
type firstTotal uint8

const (
	allNew firstTotal = iota
	mayBeCounted
	dependsOnReport
)

func (g *Merger[V]) classify(s *Series, st *stream, m *translate.Metric, p *translate.Point) firstTotal {
	switch {
	case m.Delta || !isTotal(m), s.increments && g.cfg.Standalone, !s.increments && s.released <= p.Start:
		return allNew
	case g.tombstones.has(g.streamHash(s, st)):
		return mayBeCounted
	case p.Start < g.tombstones.since, s.increments && (p.Start < g.cfg.Since || startUnknown(p)):
		return dependsOnReport
	}
	return allNew
}

// resourceReport is what one resource of a batch shows about its sender.
type resourceReport[V any] struct {
	number uint64
	source *source
	header *translate.Metric // of the metric being merged
	// undecided waits for the rest of the report, and decided is set once that is in.
	undecided []input[V]
	decided   bool
	// repeated is set if a stream reports again. Only a total, which has its start
	// time, shows that this process did so, and not another with the same resource.
	repeated, sameProcess, otherProcess bool
	scraped                             bool
}

// showsNew reports whether the sender of a total has reported before without it.
// An SDK gives a late series the start time of its instrument.
func (r *resourceReport[V]) showsNew(m *translate.Metric, p *translate.Point) bool {
	// The points of one report, which may come in several batches, are closer than this.
	const oneReport = time.Second
	switch from := r.source; {
	case from.refused, fromAgent(m) && !r.scraped: // an agent's message has only some of its series
		return false
	case r.sameProcess:
		return r.scraped || !startUnknown(p)
	case r.otherProcess, p.Start == 0, startUnknown(p), from.first == 0:
		return false
	case !from.named && !slices.Contains(from.scopes, m.Scope): // unrelated senders share an empty resource
		return false
	default:
		return r.repeated || time.Duration(p.Time-from.first) >= oneReport
	}
}

func (g *Merger[V]) streamHash(s *Series, st *stream) uint64 {
	start := st.last.Start
	if s.agent {
		start = 0
	}
	return mix(mix(mix(s.hash+maphash.String(g.seed, st.source.key))+maphash.String(g.seed, st.scope)) + uint64(start))
}

// tombstones remembers the latest totals whose state was released. Of earlier
// ones it knows only that they started before since.
type tombstones struct {
	young, old           map[uint64]struct{}
	youngSince, oldSince int64
	since                int64
}

func (f *tombstones) add(hash uint64, start int64) {
	const generation = 1 << 13
	if f.young == nil || len(f.young) >= generation {
		f.since, f.oldSince = max(f.since, f.oldSince), f.youngSince
		f.old, f.young = f.young, map[uint64]struct{}{}
	}
	f.young[hash], f.youngSince = struct{}{}, max(f.youngSince, start+1)
}

func (f *tombstones) has(hash uint64) bool {
	_, young := f.young[hash]
	_, old := f.old[hash]
	return young || old
}
