package intake

import (
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/aggregate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// maxSenders is how many addresses a worker numbers before it starts again.
const maxSenders = 1 << 16

// worker is what one core needs to read lines: its own cache of shapes, and
// buffers. Workers share the series, each of which has its own lock.
type worker struct {
	*Reader
	busy sync.Mutex
	// owner stands for the last sender, whose shapes the worker is likely to have.
	owner atomic.Uint64
	// draining is set while a flush holds the worker or waits for it.
	draining atomic.Bool

	counts  Counts
	cache   shapeCache
	rules   *mapping.Rules // the rules by which the cache's shapes were bound
	senders map[netip.Addr]uint32
	removed int // the table's count when the cache last forgot

	// The call being served.
	from                     netip.AddrPort
	sender                   uint32
	report                   translate.Reporter
	line, accepted, filtered int
	overflow                 translate.Problem
	// joined is the text of several datagrams while they are read as one, and parts lists them.
	joined []byte
	parts  []part

	group    [wire.GroupSize]wire.Scanned
	gzip     wire.Inflater
	fields   wire.Fields
	values   []aggregate.Value
	sample   [1]float64
	namer    mapping.Namer
	uncached binding
	timeless []byte
}

// acquire returns a worker for one call, which release ends. A worker that has
// never been needed takes almost no memory.
func (a *Reader) acquire(from netip.AddrPort, report translate.Reporter) *worker {
	rules := a.source.Current(report)
	addr := from.Addr().As16()
	owner := le.Uint64(addr[8:]) ^ uint64(from.Port()) + 1
	w := a.freeWorker(owner)
	if w.owner.Load() != owner {
		w.owner.Store(owner)
	}
	w.report = report
	w.accepted = 0
	w.filtered = 0
	w.overflow.Dropped = 0
	if w.rules != rules || len(w.senders) >= maxSenders {
		w.reset(rules)
	}
	return w
}

// reset hands all that the worker holds to the series, and forgets its shapes and senders.
func (w *worker) reset(rules *mapping.Rules) {
	w.cache.release()
	w.cache = newShapeCache(w.table, &w.counts)
	w.rules = rules
	w.senders = map[netip.Addr]uint32{}
}

// begin prepares for the first line of some input.
func (w *worker) begin(from netip.AddrPort) {
	w.from, w.line = from, 0
	if !w.cfg.SplitBySender {
		return
	}
	w.sender = w.senders[from.Addr()]
	if w.sender == 0 {
		w.sender = uint32(len(w.senders) + 1)
		w.senders[from.Addr()] = w.sender
	}
}

// freeWorker prefers the sender's last worker, and then the first that is free.
func (a *Reader) freeWorker(owner uint64) *worker {
	take := func(w *worker) bool {
		if w.draining.Load() {
			w.busy.Lock() // this worker will soon be free, and another would have to learn every shape
			return true
		}
		return w.busy.TryLock()
	}
	for _, w := range a.workers {
		if w.owner.Load() == owner && take(w) {
			return w
		}
	}
	for _, w := range a.workers {
		if take(w) {
			return w
		}
	}
	w := a.workers[owner%uint64(len(a.workers))]
	w.busy.Lock()
	return w
}

// release reports at once the drops that can come with every line, and returns
// the number of lines accepted.
func (w *worker) release() int {
	defer w.busy.Unlock()
	if w.filtered > 0 {
		w.report(translate.Problem{Reason: translate.Filtered, Dropped: w.filtered, Cause: "dropped by a rule"})
	}
	if w.overflow.Dropped > 0 {
		w.report(w.overflow)
	}
	w.table.ReportLosses(w.report)
	return w.accepted
}

func (w *worker) problem(p translate.Problem) { w.report(w.placed(p)) }

// placed returns p with the number and the sender of the line being read.
func (w *worker) placed(p translate.Problem) translate.Problem {
	from, line := w.place()
	p.Line = line
	if from.IsValid() {
		p.Sender = from.String()
	}
	return p
}

// refuse reports a frame. uncounted is set if data is not all that is lost.
func (w *worker) refuse(err *wire.Error, data []byte, uncounted bool) {
	p := problem.New(err.Reason, limit.CountRecords(data), err.Cause, data)
	w.line, p.Uncounted = 1, uncounted
	w.problem(p)
}

// cacheFull reports whether the cache has as many shapes as it may.
func (w *worker) cacheFull() bool {
	return len(w.cache.bindings) >= w.maxShapes || len(w.cache.cells) > maxCells
}

// drain hands all that the worker holds to the series. removed counts those that
// have gone so far, whose shapes are garbage.
func (w *worker) drain(removed int) {
	w.draining.Store(true)
	defer w.draining.Store(false)
	w.busy.Lock()
	defer w.busy.Unlock()
	switch rules := w.source.Latest(); {
	case w.rules != rules:
		w.reset(rules)
	case w.cacheFull() || removed-w.removed > len(w.cache.bindings)/4:
		w.cache = w.cache.release()
		w.removed = removed
	default:
		w.cache.drain()
	}
}
