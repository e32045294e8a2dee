package send

import (
	"context"
	"encoding/binary"
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/translate"
)

// relayBuffer is how many bytes may wait for a slow target.
const relayBuffer = 8 << 20

// Relay passes bytes on unchanged, and never makes its caller wait. What its
// target does not take is counted. It is safe for concurrent use.
type Relay struct {
	cfg  Config
	wake chan struct{}
	done chan struct{}
	// stopping ends the loop once it is idle, and abandoned ends a write.
	stopping, abandoned context.Context
	stop, abandon       context.CancelFunc

	mu      sync.Mutex
	waiting []byte // each piece after its length

	connection connection
	err        error // of the last attempt to connect
	nextDial   time.Time
}

// NewRelay starts a Relay to a target that is reached by TCP if stream is set,
// and otherwise by UDP.
func NewRelay(target string, stream bool, report translate.Reporter) *Relay {
	r := &Relay{cfg: Config{Transport: transport.UDP, Endpoint: target, Report: report}, wake: make(chan struct{}, 1), done: make(chan struct{})}
	if stream {
		r.cfg.Transport = transport.TCP
	}
	r.stopping, r.stop = context.WithCancel(context.Background())
	r.abandoned, r.abandon = context.WithCancel(context.Background())
	go r.run()
	return r
}

// Pass queues a copy of one datagram, or of whole records of a stream.
func (r *Relay) Pass(data []byte) {
	r.mu.Lock()
	fits := len(r.waiting)+len(data) <= relayBuffer
	if fits {
		r.waiting = append(binary.LittleEndian.AppendUint32(r.waiting, uint32(len(data))), data...)
	}
	r.mu.Unlock()
	if !fits {
		r.missed(limit.CountRecords(data), "it is too slow")
	}
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

func (r *Relay) missed(records int, why string) {
	r.cfg.Report(translate.Problem{Reason: translate.Relay, Dropped: records, Cause: "the relay's target missed lines: " + why, Excerpt: r.cfg.Endpoint})
}

func (r *Relay) run() {
	defer close(r.done)
	defer r.hangUp()
	var pieces []byte
	for last := false; !last; {
		select {
		case <-r.wake:
		case <-r.stopping.Done():
			last = true
		}
		r.mu.Lock()
		pieces, r.waiting = r.waiting, pieces[:0]
		r.mu.Unlock()
		var missed int
		var cause error
		for rest := pieces; len(rest) > 0; {
			piece := rest[4:][:binary.LittleEndian.Uint32(rest)]
			if err := r.write(piece); err != nil {
				missed += limit.CountRecords(piece)
				cause = err
			}
			rest = rest[4+len(piece):]
		}
		if cause != nil {
			r.missed(missed, cause.Error())
		}
	}
}

func (r *Relay) write(piece []byte) error {
	if r.connection != nil && !r.connection.alive() {
		r.disconnect()
	}
	if r.connection == nil {
		if r.err != nil && time.Now().Before(r.nextDial) {
			return r.err
		}
		ctx, cancel := context.WithTimeout(r.abandoned, dialTimeout)
		defer cancel()
		if r.connection, r.err = dial(ctx, r.cfg); r.err != nil {
			r.nextDial = time.Now().Add(100 * time.Millisecond)
			return r.err
		}
	}
	l, stream := r.connection.(*streamConn)
	if !stream {
		_, err := r.connection.write(piece)
		return err
	}
	defer context.AfterFunc(r.abandoned, l.interrupt)()
	_, err := l.write(piece)
	if err != nil {
		r.disconnect() // the next piece must begin a stream
	}
	return err
}

func (r *Relay) disconnect() {
	if r.connection != nil {
		giveUp(r.connection, &r.cfg)
		r.connection = nil
	}
}

func (r *Relay) hangUp() {
	if r.connection != nil {
		linger(r.abandoned, r.connection)
	}
	r.disconnect()
}

// Close gives what is waiting a second to go. Pass must not be called afterwards.
func (r *Relay) Close() {
	r.stop()
	defer r.abandon()
	defer time.AfterFunc(time.Second, r.abandon).Stop()
	<-r.done
}
