package send

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"sync/atomic"
	"syscall"
	"time"
)

var errPeerClosed = errors.New("the peer closed the connection")

// streamConn is a TCP, TLS or Unix stream connection.
//
// A write has no deadline, because a peer that answers TCP's window probes is alive, and its socket's
// buffers hold megabytes that are already counted as sent. The kernel finds a dead peer, by Go's default
// keepalive or by retransmission. TCP_USER_TIMEOUT would find one sooner, but Linux also applies that
// timeout to a live peer whose window stays at zero.
type streamConn struct {
	raw, conn net.Conn
	ended     chan struct{}
	readErr   error
	// broken is the kernel's reason for ending the connection, or 0.
	broken atomic.Uintptr
}

func newStreamConn(raw net.Conn) *streamConn {
	return &streamConn{raw: raw, conn: raw, ended: make(chan struct{})}
}

// watch reads, though no peer sends data, to learn when the peer closes.
func (l *streamConn) watch() {
	defer close(l.ended)
	_, l.readErr = io.Copy(io.Discard, l.conn)
	if l.readErr == nil {
		l.readErr = errPeerClosed
	}
}

func (l *streamConn) alive() bool {
	select {
	case <-l.ended:
		return false
	default:
		return !peerClosed(l.raw)
	}
}

func (l *streamConn) write(data []byte) (int, error) {
	n, err := l.conn.Write(data)
	l.note(err)
	return n, err
}

// interrupt ends the write in progress, and all later ones.
func (l *streamConn) interrupt() { _ = l.conn.SetWriteDeadline(time.Unix(1, 0)) }

// note keeps the kernel's error, such as a reset or a timeout. The kernel tells only the first call that asks,
// and gives EPIPE to later writes.
func (l *streamConn) note(err error) {
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		l.broken.CompareAndSwap(0, uintptr(errno))
	}
}

func (l *streamConn) unacknowledged() int { return unacknowledged(l.raw) }

func (l *streamConn) close() error {
	l.note(pendingError(l.raw))
	unsent := l.unacknowledged()
	if secure, ok := l.conn.(*tls.Conn); ok {
		// Without a goodbye, some peers take the end for an attack. It may block on a stalled one.
		defer time.AfterFunc(100*time.Millisecond, func() { _ = l.raw.Close() }).Stop()
		_ = secure.CloseWrite()
	}
	_ = l.raw.Close()
	<-l.ended
	l.note(l.readErr)
	switch errno := syscall.Errno(l.broken.Load()); {
	case errno != 0:
		return fmt.Errorf("the connection broke (%w), so what the destination had not read is lost", errno)
	case unsent > 0:
		// The kernel goes on trying, but gives up on a socket with no owner within minutes.
		return fmt.Errorf("the connection was closed with %d bytes that the destination had not taken, which may be lost", unsent)
	}
	return nil
}

// linger waits until the peer has acknowledged all that was written. It gives up when
// ctx ends, or the peer has taken nothing for stalledAfter.
func linger(ctx context.Context, l connection) {
	const pause = 5 * time.Millisecond
	left, lastProgress := l.unacknowledged(), time.Now()
	for left > 0 && l.alive() && ctx.Err() == nil && time.Since(lastProgress) < stalledAfter {
		time.Sleep(pause)
		if now := l.unacknowledged(); now < left {
			left, lastProgress = now, time.Now()
		}
	}
}
