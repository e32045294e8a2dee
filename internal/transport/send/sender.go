// Package send delivers the output of the push formats over UDP, TCP, TLS and
// Unix datagrams, or to a writer.
//
// A batch is either not begun or taken over whole. If nothing of it could be
// written, the encoder's state is left as it was and the caller may try again.
// Once any of it is written, the Sender finishes it, across reconnections, and
// takes no other batch until it has. So no packet is written twice.
package send

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"iter"
	"net"
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/translate"
)

// Encoder is the sending half of a push format.
type Encoder interface {
	Encode(batch []translate.Resource, report translate.Reporter) iter.Seq[translate.Packet]
	// Commit keeps the changes that the last Encode made to per-series state.
	Commit()
}

// Config says where to send.
type Config struct {
	Transport, Endpoint string
	TLS                 *tls.Config
	// Writer, if set, is used instead of the three above.
	Writer io.Writer
	// PacketRate is the most UDP datagrams a second. If it is 0 there is a default,
	// which gives way to a deadline, and whenever Behind, if set, returns true.
	PacketRate int
	Behind     func() bool
	// Report receives the problems that arise after Send has returned.
	Report translate.Reporter
	// Sent, if set, is told the number of records in each write.
	Sent func(records int)
}

var (
	// ErrClosed is returned after Close.
	ErrClosed = errors.New("the sender is closed")
	// ErrBusy means that the batch was not begun, because an earlier one is still being written.
	ErrBusy = errors.New("the destination has not taken the previous batch")
	// ErrUnfinished means that the batch was taken over and is still being
	// written. It must not be sent again.
	ErrUnfinished = errors.New("the rest of the batch will be sent when the destination takes it")
)

// Sender is safe for concurrent use.
type Sender struct {
	cfg     Config
	encoder Encoder
	// busy is held from the start of a batch until its last byte is written.
	busy   chan struct{}
	closed context.Context
	close  context.CancelFunc

	pacer    pacer
	progress progress
	stdout   io.Closer

	// The packets waiting for the next write: their bytes, and each one's size and
	// number of records. They belong to the delivery that holds busy.
	chunk   []byte
	waiting []packetSize

	mu         sync.Mutex
	connection connection
}

// New returns a Sender that connects when it first has something to send.
func New(cfg Config, encoder Encoder) (*Sender, error) {
	if cfg.PacketRate < 0 {
		return nil, fmt.Errorf("max_packets_per_second must be positive, not %d", cfg.PacketRate)
	}
	var stdout io.WriteCloser
	if cfg.Writer == nil && cfg.Transport == transport.Stdout {
		var err error
		if stdout, err = openStdout(); err != nil {
			return nil, err
		}
		cfg.Writer = sharedWriter{stdout}
	}
	if cfg.Writer == nil {
		if err := transport.Check(cfg.Transport, cfg.Endpoint, cfg.TLS != nil); err != nil {
			return nil, err
		}
	}
	s := &Sender{cfg: cfg, encoder: encoder, busy: make(chan struct{}, 1), stdout: stdout, pacer: newPacer(cfg, encoder)}
	s.closed, s.close = context.WithCancel(context.Background())
	return s, nil
}

// Send encodes and writes a batch. An error other than [ErrUnfinished] means
// that none of it was sent. report is called before Send returns, and is told
// of drops only if the batch was taken, so that a retry does not count them twice.
func (s *Sender) Send(ctx context.Context, batch []translate.Resource, report translate.Reporter) error {
	if err := s.acquire(ctx); err != nil {
		return err
	}
	s.progress.waiting()
	_, err := s.connect(ctx)
	if timeout, ok := errors.AsType[net.Error](err); !ok || !timeout.Timeout() {
		s.progress.answered()
	}
	if err != nil {
		<-s.busy
		if s.closed.Err() != nil {
			return ErrClosed
		}
		return err
	}
	var drops []translate.Problem
	packets := s.encoder.Encode(batch, func(p translate.Problem) {
		if p.Dropped == 0 {
			report(p)
		} else {
			drops = append(drops, p)
		}
	})
	d := &delivery{Sender: s, outcome: make(chan error), abandoned: make(chan struct{})}
	if deadline, ok := ctx.Deadline(); ok {
		d.deadline = deadline.Add(-time.Until(deadline) / 5)
	}
	go d.run(packets)

	select {
	case err = <-d.outcome:
	case <-ctx.Done():
		close(d.abandoned)
		err = fmt.Errorf("%w: %w", ErrUnfinished, ctx.Err())
	}
	if err == nil || errors.Is(err, ErrUnfinished) {
		for _, p := range drops {
			report(p)
		}
	}
	return err
}

func (s *Sender) acquire(ctx context.Context) error {
	switch {
	case s.closed.Err() != nil:
		return ErrClosed
	case ctx.Err() != nil:
		return ctx.Err()
	}
	select {
	case s.busy <- struct{}{}:
		return nil
	case <-s.closed.Done():
		return ErrClosed
	case <-ctx.Done():
		return fmt.Errorf("%w: %w", ErrBusy, ctx.Err())
	}
}

// Flush waits until the batch being written is finished.
func (s *Sender) Flush(ctx context.Context) error {
	err := s.acquire(ctx)
	if err == nil {
		<-s.busy
	}
	return err
}

// Close flushes until ctx ends, reports what is still unsent as dropped, and
// closes the connection.
func (s *Sender) Close(ctx context.Context) error {
	err := s.acquire(ctx)
	if l := s.current(); err == nil && l != nil {
		linger(ctx, l)
	}
	s.close()
	s.disconnect()
	if s.stdout != nil {
		_ = s.stdout.Close() // nothing is buffered
	}
	switch {
	case err == nil:
		<-s.busy
	case s.cfg.Writer == nil: // closing a socket ends its write, but nothing ends a writer's
		s.busy <- struct{}{}
		<-s.busy
	}
	return err
}

func (s *Sender) current() connection {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.connection
}

// connect returns the open connection, or a new one. The caller holds busy.
func (s *Sender) connect(ctx context.Context) (connection, error) {
	if l := s.current(); l != nil && l.alive() {
		return l, nil
	}
	s.disconnect()

	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.closed, cancel)()
	l, err := dial(ctx, s.cfg)
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed.Err() != nil {
		_ = l.close() // nothing has been written
		return nil, ErrClosed
	}
	s.connection = l
	return l, nil
}

func (s *Sender) disconnect() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.connection != nil {
		giveUp(s.connection, &s.cfg)
	}
	s.connection = nil
}
