package send

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"syscall"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/translate"
)

const (
	// StreamChunk is the size at which gathered packets are written to a stream.
	StreamChunk = 64 << 10
	dialTimeout = 10 * time.Second
)

// Backoff gives the growing pauses between attempts.
type Backoff struct{ pause time.Duration }

// Wait pauses, and returns false if ctx ends first.
func (b *Backoff) Wait(ctx context.Context) bool {
	b.pause = min(max(2*b.pause, 20*time.Millisecond), time.Second)
	select {
	case <-time.After(b.pause):
		return true
	case <-ctx.Done():
		return false
	}
}

// delivery writes one batch, on a goroutine of its own so that a stalled write
// can outlive Send without the connection being cut inside a packet.
type delivery struct {
	*Sender
	outcome   chan error
	abandoned chan struct{} // closed if Send stops waiting for the outcome
	answered  bool
	begun     bool
	deadline  time.Time // for pacing
}

type packetSize struct{ size, records int }

// answer gives Send its result, once, and reports whether Send received it.
func (d *delivery) answer(err error) bool {
	if d.answered {
		return false
	}
	d.answered = true
	select {
	case d.outcome <- err:
		return true
	case <-d.abandoned:
		return false
	}
}

var errReturned = errors.New("the batch went back to the caller")

func (d *delivery) run(packets iter.Seq[translate.Packet]) {
	defer func() { <-d.busy }()
	defer d.progress.answered()
	d.chunk, d.waiting = d.chunk[:0], d.waiting[:0]
	stream := d.cfg.Writer != nil || !transport.IsDatagram(d.cfg.Transport)
	var err error
	unsent := 0
	paced, left, warned := d.cfg.Writer == nil && d.cfg.Transport == transport.UDP, 0, false
	if paced {
		for range packets {
			left++
		}
	}
	for p := range packets {
		if err != nil {
			unsent += p.Records
			continue
		}
		if paced && d.pacer.wait(d.closed, left, d.deadline) && !warned {
			warned = true
			d.cfg.Report(problem.New(translate.Connection, 0, fmt.Sprintf("sending more than %d datagrams a second so as not to fall behind, "+
				"which a slow reader may not take: use TCP, a larger max_packet_size or fewer samples", d.pacer.defaultRate), d.cfg.Endpoint))
		}
		left--
		d.chunk = append(d.chunk, p.Data...)
		d.waiting = append(d.waiting, packetSize{len(p.Data), p.Records})
		if !stream || len(d.chunk) >= StreamChunk {
			err = d.flush()
			if errors.Is(err, errReturned) {
				return
			}
		}
	}
	if err == nil {
		err = d.flush()
		if errors.Is(err, errReturned) {
			return
		}
	}
	d.encoder.Commit()
	if err != nil {
		d.drop(translate.Shutdown, unsent, "stopped before the destination took the rest of a batch")
	}
	d.answer(nil)
}

// drop reports the waiting packets, and more records besides, as lost.
func (d *delivery) drop(reason translate.Reason, more int, cause string) {
	for _, e := range d.waiting {
		more += e.records
	}
	d.chunk, d.waiting = d.chunk[:0], d.waiting[:0]
	d.cfg.Report(translate.Problem{Reason: reason, Dropped: more, Cause: cause, Excerpt: d.cfg.Endpoint})
}

// flush writes the waiting packets, and keeps trying if the batch is ours.
func (d *delivery) flush() error {
	var backoff Backoff
	for len(d.waiting) > 0 {
		err := d.write()
		switch {
		case err == nil:
			return nil
		case errors.Is(err, syscall.EMSGSIZE):
			d.drop(translate.TooLarge, 0, "the system will not send a datagram this large")
			return nil
		case errors.Is(err, errEarlierRefused):
			d.cfg.Report(translate.Problem{Reason: translate.Connection, Cause: err.Error()})
		}
		d.disconnect()
		if d.closed.Err() != nil {
			err = ErrClosed
		}
		if !d.begun && d.answer(err) {
			return errReturned
		}
		d.answer(fmt.Errorf("%w: %w", ErrUnfinished, err))
		if !backoff.Wait(d.closed) {
			return ErrClosed
		}
	}
	return nil
}

// write makes one attempt. A packet that was cut short stays whole in the
// chunk, so a new connection starts at a packet's first byte.
func (d *delivery) write() error {
	d.progress.waiting()
	ctx, cancel := context.WithTimeout(d.closed, dialTimeout)
	l, err := d.connect(ctx)
	cancel()
	if err != nil {
		return err
	}
	n, err := l.write(d.chunk)
	done, bytes, records := 0, 0, 0
	for ; done < len(d.waiting) && bytes+d.waiting[done].size <= n; done++ {
		bytes += d.waiting[done].size
		records += d.waiting[done].records
	}
	if d.cfg.Writer != nil && n > bytes {
		// A writer is the same stream after an error, so it goes on mid-packet.
		d.waiting[done].size -= n - bytes
		bytes = n
	}
	if bytes > 0 {
		d.begun = true
		d.progress.answered()
	}
	d.chunk = d.chunk[:copy(d.chunk, d.chunk[bytes:])]
	d.waiting = d.waiting[:copy(d.waiting, d.waiting[done:])]
	if records > 0 && d.cfg.Sent != nil {
		d.cfg.Sent(records)
	}
	return err
}
