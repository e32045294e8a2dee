package send

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/legacybridge/legacybridge/internal/transport"
)

const (
	// stallTimeout is how long one write may block before the connection is
	// taken for dead. Until then a stalled peer costs nothing but time.
	stallTimeout = time.Minute
	// certificateWait is added to the handshake's own time; see dial.
	certificateWait = 100 * time.Millisecond
)

var errPeerClosed = errors.New("the peer closed the connection")

// connection is an open connection.
type connection interface {
	// write returns how many bytes the destination may have received.
	write(data []byte) (int, error)
	// alive reports whether the connection is worth writing to.
	alive() bool
	// close is safe to call during a write, and ends it. It reports whether the
	// peer had reset the connection, which discards what it has not read.
	close() (reset bool)
}

func dial(ctx context.Context, cfg Config) (connection, error) {
	if cfg.Writer != nil {
		return writerConn{cfg.Writer}, nil
	}
	began := time.Now()
	raw, err := dialSocket(ctx, cfg.Transport, cfg.Endpoint)
	if err != nil {
		return nil, err
	}
	if transport.IsDatagram(cfg.Transport) {
		return &datagramConn{conn: raw, opened: began}, nil
	}
	l := &streamConn{raw: raw, conn: raw, ended: make(chan struct{})}
	if cfg.TLS == nil {
		go l.watch()
		return l, nil
	}

	config := cfg.TLS.Clone()
	if config.ServerName == "" {
		config.ServerName, _, _ = net.SplitHostPort(cfg.Endpoint)
	}
	secure := tls.Client(raw, config)
	if err := secure.HandshakeContext(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("TLS handshake with %s: %w", cfg.Endpoint, err), raw.Close())
	}
	l.conn = secure
	go l.watch()
	// In TLS 1.3 the server refuses a client's certificate only after the
	// client's handshake is over. Data written before that would vanish.
	select {
	case <-time.After(time.Since(began) + certificateWait):
		return l, nil
	case <-l.ended:
		err = l.err
	case <-ctx.Done():
		err = ctx.Err()
	}
	l.close()
	return nil, fmt.Errorf("TLS handshake with %s: %w", cfg.Endpoint, err)
}

// dialSocket prefers IPv4 for UDP. Nothing tells a datagram's sender to try a
// name's other address, and the old servers listen on IPv4 alone.
func dialSocket(ctx context.Context, network, address string) (net.Conn, error) {
	var dialer net.Dialer
	if network == transport.UDP {
		if conn, err := dialer.DialContext(ctx, "udp4", address); err == nil {
			return conn, nil
		}
	}
	return dialer.DialContext(ctx, network, address)
}

type streamConn struct {
	raw, conn net.Conn
	ended     chan struct{}
	err       error // why reading ended
	reset     atomic.Bool
}

// watch reads, though no peer sends data, to learn when the peer closes.
func (l *streamConn) watch() {
	defer close(l.ended)
	_, l.err = io.Copy(io.Discard, l.conn)
	if l.err == nil {
		l.err = errPeerClosed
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
	if err := l.conn.SetWriteDeadline(time.Now().Add(stallTimeout)); err != nil {
		return 0, err
	}
	n, err := l.conn.Write(data)
	l.note(err)
	return n, err
}

// note looks for a reset, which the kernel tells only the first call that asks.
func (l *streamConn) note(err error) {
	if errors.Is(err, syscall.ECONNRESET) || errors.Is(err, syscall.EPIPE) {
		l.reset.Store(true)
	}
}

func (l *streamConn) close() bool {
	l.note(pendingError(l.raw))
	if secure, ok := l.conn.(*tls.Conn); ok {
		// Without a goodbye, some peers take the end for an attack. It may block on a stalled one.
		defer time.AfterFunc(100*time.Millisecond, func() { _ = l.raw.Close() }).Stop()
		_ = secure.CloseWrite()
	}
	_ = l.raw.Close()
	<-l.ended
	l.note(l.err)
	return l.reset.Load()
}

type datagramConn struct {
	conn   net.Conn
	opened time.Time
}

// errEarlierRefused means that a datagram already counted as sent was refused.
var errEarlierRefused = errors.New("the destination refused an earlier datagram")

func (l *datagramConn) write(data []byte) (int, error) {
	n, err := l.conn.Write(data)
	if _, udp := l.conn.(*net.UDPConn); !udp {
		return n, err
	}
	if errors.Is(err, syscall.ECONNREFUSED) {
		return 0, fmt.Errorf("%w: %w", errEarlierRefused, err)
	}
	// On the same host, a refusal is known by the time the write returns.
	if err == nil {
		if err = pendingError(l.conn); err != nil {
			return 0, fmt.Errorf("write udp %s: %w", l.conn.RemoteAddr(), err)
		}
	}
	return n, err
}

// alive is false after a minute, so that a name is looked up again.
func (l *datagramConn) alive() bool { return time.Since(l.opened) < time.Minute }

func (l *datagramConn) close() bool {
	_ = l.conn.Close() // nothing is buffered
	return false
}

// writerConn writes to a writer that belongs to the caller.
type writerConn struct{ io.Writer }

func (l writerConn) write(data []byte) (int, error) { return l.Write(data) }
func (writerConn) alive() bool                      { return true }
func (writerConn) close() bool                      { return false }

// sharedWriter keeps the lines of several senders on standard output whole.
type sharedWriter struct{ io.Writer }

var stdoutMu sync.Mutex

func (w sharedWriter) Write(data []byte) (int, error) {
	stdoutMu.Lock()
	defer stdoutMu.Unlock()
	return w.Writer.Write(data)
}
