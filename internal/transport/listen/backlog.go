package listen

import (
	"bytes"
	"net/netip"
	"sync"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// LineDecoder is a format with a record on each line, which it keeps until they are taken.
type LineDecoder interface {
	Read(lines []byte, from netip.AddrPort, report translate.Reporter) (accepted int)
	// Pending returns the number of points that are waiting.
	Pending() int
}

// Backlog is a Handler that gathers messages until they are taken.
// Once it has a batch it makes TCP and Unix senders wait. UDP senders cannot be
// slowed, so it goes on taking their datagrams until it is full, and then drops them.
type Backlog struct {
	// Batched receives when a whole batch is waiting.
	Batched chan struct{}

	batch, capacity int
	report          translate.Reporter
	accepted        func(values int)

	mu       sync.Mutex
	room     sync.Cond
	decoder  LineDecoder
	released bool
}

// NewBacklog returns a handler with sizes in points. accepted is told the
// number of values in each read.
func NewBacklog(decoder LineDecoder, batch, capacity int, report translate.Reporter, accepted func(values int)) *Backlog {
	h := &Backlog{Batched: make(chan struct{}, 1), batch: batch, capacity: capacity, report: report, accepted: accepted, decoder: decoder}
	h.room.L = &h.mu
	return h
}

// Take calls take, which empties the decoder, while nothing is being read.
func (h *Backlog) Take(take func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	take()
	h.room.Broadcast()
}

// Release ends all waiting for room, for shutdown. What does not fit is dropped.
func (h *Backlog) Release() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.released = true
	h.room.Broadcast()
}

// Datagrams implements Handler.
func (h *Backlog) Datagrams(batch []translate.Datagram) {
	for _, d := range batch {
		h.read(d.Data, d.From, !d.From.IsValid()) // only a Unix sender has no address
	}
}

// Stream implements Handler.
func (h *Backlog) Stream(from netip.AddrPort) Stream {
	var skipping bool // inside a line that is too long
	var searched int  // bytes known to hold no line feed, so that a trickle is not searched again
	return func(data []byte, final bool) (int, bool) {
		start, end := 0, 0
		if i := bytes.LastIndexByte(data[searched:], '\n'); i >= 0 {
			end = searched + i + 1
		}
		switch {
		case skipping && end == 0:
			return len(data), true
		case skipping:
			start, skipping = bytes.IndexByte(data, '\n')+1, false
		case final:
			end = len(data)
		case end == 0 && len(data) > limit.Record:
			p := problem.New(translate.TooLarge, 1, "the line is longer than 1 MiB", data)
			p.Sender = from.String()
			h.report(p)
			skipping, searched = true, 0
			return len(data), true
		}
		if start < end {
			h.read(data[start:end], from, true)
		}
		searched = len(data) - end
		return end, true
	}
}

func (h *Backlog) read(lines []byte, from netip.AddrPort, wait bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for wait && !h.released && h.decoder.Pending() >= h.batch {
		h.room.Wait()
	}
	if h.decoder.Pending() >= h.capacity {
		reason := translate.Refused
		if h.released {
			reason = translate.Shutdown
		}
		h.report(problem.New(reason, limit.CountRecords(lines), "messages arrive faster than they are taken", lines))
		return
	}
	h.accepted(h.decoder.Read(lines, from, h.report))
	if h.decoder.Pending() >= h.batch {
		select {
		case h.Batched <- struct{}{}:
		default:
		}
	}
}
