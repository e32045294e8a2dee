package series

import (
	"iter"
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/translate"
)

// Family is what the series of one name share. It has the type, unit and help of its first series.
type Family struct {
	Name, Unit, Help string
	Type             Type
}

// Sample is a series' current value. It is valid until the next one is read.
type Sample[V any] struct {
	// First is set for the first series of a family.
	First  bool
	Labels translate.Attrs
	// Metric has the series' own kind, scope and metadata.
	Metric *translate.Metric
	// Start and Time are in Unix nanoseconds. StartKnown is set if a total was 0 at Start.
	Start, Time int64
	StartKnown  bool
	Value       translate.Number
	Dist        *translate.Distribution
	View        *V
	series      *Series
}

// Resource returns the attributes that came with the series' latest point. They never change, and so may be kept.
func (s *Sample[V]) Resource() translate.Attrs { return s.series.latest.writer.resource }

// Reader reads a store's families and their series, in order. It holds the store's lock only while Next
// runs, and keeps only its place in between. So a slow reader needs no copy of the page, and holds up nothing.
type Reader[V any] struct {
	store *Store[V]
	lock  sync.Locker
	// last is the last series that was read. Its entry is nil before the first.
	last   position[V]
	done   bool
	family Family
	sample Sample[V]
	labels labelReader
	// fetched only keeps the early reads from being optimised away.
	fetched int
}

// Read returns a Reader of the page as it is at now. lock guards the store.
func (s *Store[V]) Read(lock sync.Locker, now time.Time) *Reader[V] {
	lock.Lock()
	defer lock.Unlock()
	s.tick(nil, now)
	s.sweepIfDue()
	s.passOnNames()
	s.order.settle()
	return &Reader[V]{store: s, lock: lock}
}

// Done reports whether Next has reached the end.
func (r *Reader[V]) Done() bool { return r.done }

// Next yields the series that have a value, from where the last loop stopped. The loop's body must not wait.
func (r *Reader[V]) Next(yield func(*Family, *Sample[V]) bool) {
	r.lock.Lock()
	defer r.lock.Unlock()
	rest := r.store.order.sorted
	if r.last.entry != nil {
		rest = rest[r.store.order.firstAfter(rest, r.last):]
	}
	for i, at := range rest {
		if i%readAhead == 0 {
			r.fetch(rest[i:min(i+readAhead, len(rest))])
		}
		if at.gone() || !r.load(at.entry) {
			continue
		}
		r.last = at
		if !yield(&r.family, &r.sample) {
			return
		}
	}
	r.done = true
}

const readAhead = 16

// fetch reads a little of several series, so that the processor waits for their cache misses together. A page's
// order is not that of memory, and those misses would otherwise be most of its cost.
func (r *Reader[V]) fetch(next []position[V]) {
	for _, at := range next {
		if e := at.entry; !at.gone() {
			r.fetched += int(e.open) + int(e.key[len(e.key)-1]) + len(at.layout.labels)
		}
	}
}

// load makes a series the current sample, if the page has the series. A total of increments stays
// while it is idle, since its writer sends nothing when nothing happens.
func (r *Reader[V]) load(e *Entry[V]) bool {
	s := r.store
	if e.open == 0 || !s.lasts(&e.Series) || (s.idle(&e.Series) && !e.hadDeltas) {
		return false
	}
	v, ok := e.kind.current(&s.scratch)
	if !ok {
		return false
	}
	if e.expired(s.now) {
		v.number = e.Expiry.Default
	}
	m, first := e.Metric(), e.layout.name != r.family.Name
	if first {
		r.family = Family{Name: e.layout.name, Unit: m.Unit, Help: m.Description, Type: e.layout.typ}
	}
	r.sample = Sample[V]{
		First: first, Labels: r.labels.read(e.layout, e.key), Metric: m,
		Start: e.start, Time: e.time, StartKnown: e.startKnown, Value: v.number, Dist: v.dist, View: &e.View, series: &e.Series,
	}
	return true
}

// pieceSize is about what one reader of a page costs in memory.
const pieceSize = 32 << 10

// Encoder writes the series of a page as bytes.
type Encoder[V any] interface {
	// Append appends one series.
	Append(dst []byte, f *Family, s *Sample[V]) []byte
	// End completes a piece, which is the page's last if last is set. The store is not locked.
	End(dst []byte, last bool) []byte
}

// Pieces yields the rest of a page in pieces, each valid until the next. The first begins with head.
func (r *Reader[V]) Pieces(head []byte, e Encoder[V]) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for piece := append(make([]byte, 0, pieceSize+pieceSize/4), head...); !r.done; piece = piece[:0] {
			for f, s := range r.Next {
				if piece = e.Append(piece, f, s); len(piece) >= pieceSize {
					break
				}
			}
			if piece = e.End(piece, r.done); !yield(piece) {
				return
			}
		}
	}
}
