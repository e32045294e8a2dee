package send

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"syscall"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/translate"
)

// certificateWait is added to the handshake's own time; see dial.
const certificateWait = 100 * time.Millisecond

// connection is an open connection.
type connection interface {
	// write returns how many bytes the destination may have received.
	write(data []byte) (int, error)
	// alive reports whether the connection is worth writing to.
	alive() bool
	// unacknowledged returns how many bytes that write has taken are not known to have reached the peer's host.
	unacknowledged() int
	// close is safe to call during a write, and ends it. An error says why data that write has taken may be lost.
	close() error
}

// giveUp closes a connection, and reports if that may have lost records that were counted as sent.
func giveUp(l connection, cfg *Config) {
	if err := l.close(); err != nil {
		p := problem.New(translate.Connection, 0, err.Error(), cfg.Endpoint)
		p.Uncounted = true
		cfg.Report(p)
	}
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
	l := newStreamConn(raw)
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
		err = l.readErr
	case <-ctx.Done():
		err = ctx.Err()
	}
	_ = l.close() // nothing has been written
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

func (*datagramConn) unacknowledged() int { return 0 }

func (l *datagramConn) close() error {
	_ = l.conn.Close() // nothing is buffered
	return nil
}

// writerConn writes to a writer that belongs to the caller.
type writerConn struct{ io.Writer }

func (l writerConn) write(data []byte) (int, error) { return l.Write(data) }
func (writerConn) alive() bool                      { return true }
func (writerConn) unacknowledged() int              { return 0 }
func (writerConn) close() error                     { return nil }

// sharedWriter keeps the lines of several senders on standard output whole.
type sharedWriter struct{ io.Writer }

var stdoutMu sync.Mutex

func (w sharedWriter) Write(data []byte) (int, error) {
	stdoutMu.Lock()
	defer stdoutMu.Unlock()
	return w.Writer.Write(data)
}
