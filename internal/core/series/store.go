package series

import (
	"iter"
	"slices"
	"sort"
	"strings"
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// Store holds the series of a pull format's page. It is not safe for concurrent use.
type Store[V any] struct {
	Names *Names
	// KeepGauges makes Replace keep gauges that a batch leaves out, for as long
	// as the store lives.
	KeepGauges bool

	merger *Merger[V]
	admit  func(e *Entry[V], report translate.Reporter)
	// entries is in order. Unless sorted is set, it lacks series or has some that have gone.
	entries []position[V]
	sorted  bool
	// suffixed counts the series with a suffix, and ended holds when those that
	// may leave them a name were last updated.
	suffixed int
	ended    map[string]int64
}

// position keeps its order even if the series goes.
type position[V any] struct {
	order string
	entry *Entry[V]
}

// NewStore returns an empty store that calls admit for each new series. limits
// must have passed limit.Resolve.
func NewStore[V any](limits translate.Limits, resourceAttributes []string, admit func(e *Entry[V], report translate.Reporter)) *Store[V] {
	s := &Store[V]{admit: admit, ended: map[string]int64{}}
	s.merger = NewMerger(Config[V]{Limits: limits, TTL: limit.PageTTL, ResourceAttributes: resourceAttributes, Admit: s.name, Accept: fitsPage})
	s.Names, s.merger.page, s.merger.onRemove = &s.merger.Names, true, s.removed
	return s
}

// LimitScale makes the store keep exponential histograms no finer than a format writes them.
func (s *Store[V]) LimitScale(scale int32) { s.merger.maxScale = &scale }

// OnUpdate has f, if not nil, called after each change of a series' value.
func (s *Store[V]) OnUpdate(f func(e *Entry[V], now time.Time)) { s.merger.onUpdate = f }

func fitsPage(m *translate.Metric, p *translate.Point, report translate.Reporter) bool {
	if m.Kind == translate.Sum && !p.NoValue && ((m.Delta && !number.Finite(p.Value)) || (m.Monotonic && !(p.Value.Float64() >= 0))) {
		report(problem.New(translate.Malformed, 1, "a sum cannot grow by "+p.Value.String(), m.Name))
		return false
	}
	return Consistent(m, p, report)
}

func (s *Store[V]) name(e *Entry[V], report translate.Reporter) {
	e.Claims, e.suffixed, s.sorted = nil, false, false
	s.admit(e, func(p translate.Problem) {
		e.suffixed = e.suffixed || p.Reason == translate.Collision
		report(p)
	})
	if e.suffixed {
		s.suffixed++
	}
}

func (s *Store[V]) removed(e *Entry[V]) {
	if s.sorted = false; e.suffixed {
		s.suffixed--
	} else if s.suffixed > 0 {
		s.ended[e.withoutResource()] = e.updated
	}
}

// Update merges a batch, and returns the number of points taken.
func (s *Store[V]) Update(batch []translate.Resource, now time.Time, report translate.Reporter) (accepted int) {
	if now.UnixNano() >= s.merger.nextSweep {
		s.sweep(now)
	}
	s.merger.Merge(batch, now, report)
	return s.merger.accepted
}

// Replace is Update for a batch that holds every current stream of an SDK, so
// that those it leaves out end at once. Deltas, and what agents push to a
// producer, come only when there is news, and still live for series_ttl.
func (s *Store[V]) Replace(batch []translate.Resource, now time.Time, report translate.Reporter) {
	g := s.merger
	g.fresh = true
	s.Update(batch, now, report)
	g.fresh = false
	var scraped []string
	for _, res := range batch {
		for i := range res.Metrics {
			if format, ok := strings.CutSuffix(res.Metrics[i].Scope, ScrapeScope); ok && !slices.Contains(scraped, format) {
				scraped = append(scraped, format)
			}
		}
	}
	for e := range g.table.All {
		legacy := strings.HasPrefix(e.Metric.Scope, ScopePrefix)
		if e.Metric.Delta || (legacy && !slices.ContainsFunc(scraped, func(format string) bool { return strings.HasPrefix(e.Metric.Scope, format) })) {
			continue
		}
		if e.pinned = s.KeepGauges && !legacy && e.Metric.Kind == translate.Gauge; e.pinned {
			continue
		}
		changed := false
		for _, st := range e.streams {
			if st.report <= g.batchStart && !st.ended {
				st.ended, changed = true, true
			}
		}
		if changed {
			e.reconsider()
		}
	}
}

// pieceSize is about what one reader of a page costs in memory.
const pieceSize = 16 << 10

// Pieces yields a page in pieces, each valid until the next: head, what write
// appends for each series that has a value, in order, and tail. It holds lock,
// which guards the store, only while it makes a piece, and keeps only its place in
// between. So a slow reader needs no copy of the page, and holds up nothing.
func (s *Store[V]) Pieces(lock sync.Locker, now time.Time, head []byte, write func(dst []byte, e *Entry[V]) []byte, tail string) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		lock.Lock()
		s.sweep(now)
		s.sort()
		lock.Unlock()
		piece := append(make([]byte, 0, pieceSize+pieceSize/4), head...)
		for after := ""; ; piece = piece[:0] {
			lock.Lock()
			i := sort.Search(len(s.entries), func(i int) bool { return s.entries[i].order > after })
			for ; i < len(s.entries) && len(piece) < pieceSize; i++ {
				if p := s.entries[i]; p.entry.Order == p.order && !p.entry.gone && p.entry.begun > 0 {
					piece, after = write(piece, p.entry), p.order
				}
			}
			last := i == len(s.entries)
			if lock.Unlock(); last {
				yield(append(piece, tail...))
				return
			}
			if !yield(piece) {
				return
			}
		}
	}
}

func (s *Store[V]) sort() {
	if s.sorted {
		return
	}
	clear(s.entries)
	s.entries, s.sorted = s.entries[:0], true
	for e := range s.merger.table.All {
		s.entries = append(s.entries, position[V]{e.Order, e})
	}
	slices.SortFunc(s.entries, func(a, b position[V]) int { return strings.Compare(a.order, b.order) })
}

func (s *Store[V]) sweep(now time.Time) {
	g := s.merger
	g.now = now.UnixNano()
	if g.sweep(); len(s.ended) == 0 {
		return
	}
	// With no service name, a restart that changes the resource looks like another
	// service. One that began about when its twin ended inherits the plain name. One
	// that ran beside it does not: its total would pass for a jump in the other's.
	for e := range g.table.All {
		if !e.suffixed || serviceName(e.Resource) != "" {
			continue
		}
		if end, ok := s.ended[e.withoutResource()]; ok && time.Duration(end-e.born) < g.ttl {
			s.Names.Release(e.Claims)
			s.suffixed--
			s.name(e, func(translate.Problem) {}) // any collision was reported at first
		}
	}
	clear(s.ended)
}
