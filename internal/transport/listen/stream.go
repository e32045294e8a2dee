package listen

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

const (
	handshakeTimeout = 10 * time.Second

	// A connection's buffer starts small, and grows when reads fill it.
	idleBuffer = 4 << 10
	busyBuffer = 64 << 10
	// Past bufferBudget for all connections together, a buffer grows only as
	// far as assuredBuffer, and only for a record that needs it.
	bufferBudget  = 64 << 20
	assuredBuffer = 16 << 10
	// A record larger than busyBuffer must arrive in this time, so that slow
	// senders cannot keep the budget.
	largeRecordTimeout = time.Minute
)

// listener and streamConn are TCP or Unix sockets.
type listener interface {
	net.Listener
	SetDeadline(time.Time) error
}

type streamConn interface {
	net.Conn
	CloseWrite() error
}

func (s *Server) accept(l listener) {
	defer l.Close()
	for {
		conn, err := l.Accept()
		switch {
		case err == nil:
			s.admit(gathering(conn.(streamConn)))
		case errors.Is(err, os.ErrDeadlineExceeded): // only Shutdown sets one
			return
		default:
			s.pause(err)
		}
	}
}

func (s *Server) admit(conn streamConn) {
	var from netip.AddrPort
	if addr, ok := conn.RemoteAddr().(*net.TCPAddr); ok {
		from = unmap(addr.AddrPort())
	}
	s.mu.Lock()
	full := len(s.conns) >= limit.Connections
	if !full {
		s.conns[conn] = struct{}{}
	}
	s.mu.Unlock()
	if full {
		_ = conn.Close()
		s.warn(translate.Connection, from, fmt.Sprintf("refused a connection: %d are open", limit.Connections))
		return
	}
	s.workers.Go(func() {
		s.serve(conn, from)
		s.mu.Lock()
		delete(s.conns, conn)
		s.mu.Unlock()
		_ = conn.Close()
	})
}

func (s *Server) serve(tcp streamConn, from netip.AddrPort) {
	c := connection{Server: s, conn: tcp, tcp: tcp, from: from}
	if s.cfg.TLS != nil {
		secure := tls.Server(tcp, s.cfg.TLS)
		ctx, cancel := context.WithTimeout(context.Background(), handshakeTimeout)
		err := secure.HandshakeContext(ctx)
		cancel()
		if err != nil {
			s.warn(translate.Connection, from, "TLS handshake failed: "+err.Error())
			return
		}
		c.conn = secure
	}
	c.resize(idleBuffer)
	defer c.resize(0)
	read := s.handler.Stream(from)
	if c.readLoop(read) && len(c.buf) > 0 {
		read(c.buf, true)
	}
}

// connection is the reading side of one connection.
type connection struct {
	*Server
	conn net.Conn
	tcp  streamConn
	from netip.AddrPort
	buf  []byte // read and not yet consumed
}

// readLoop reads until the connection ends. It returns false if the handler ended it.
func (c *connection) readLoop(read Stream) bool {
	for announced := false; ; {
		ok, draining := c.mayRead(c.conn.SetReadDeadline)
		if !ok {
			return c.abandon(translate.Shutdown, "the receiver stopped inside a record")
		}
		if draining && !announced {
			// A sender that watches for this stops writing and reconnects.
			_, announced = c.tcp.CloseWrite(), true
		}
		n, err := c.conn.Read(c.buf[len(c.buf):cap(c.buf)])
		c.buf = c.buf[:len(c.buf)+n]
		filled, consumed := len(c.buf) == cap(c.buf), 0
		if n > 0 {
			if consumed, ok = read(c.buf, false); !ok {
				return false
			}
		}
		if consumed > 0 {
			c.buf = c.buf[:copy(c.buf, c.buf[consumed:])]
		}
		switch {
		case errors.Is(err, io.EOF):
			return true
		case errors.Is(err, os.ErrDeadlineExceeded) && c.stopBy.Load() != nil:
			if draining {
				return c.abandon(translate.Shutdown, "the receiver stopped inside a record")
			}
		case err != nil:
			c.warn(translate.Connection, c.from, "the connection failed: "+err.Error())
			return c.abandon(translate.BadFrame, "the connection ended inside a record")
		case !c.fit(filled, consumed > 0):
			return c.abandon(translate.BufferFull, "closed a connection inside a record, because the receiver's buffers for large records are full")
		}
	}
}

// abandon reports a record that the sender did not get to finish. Reading it
// as it stands could take "12" for "1234".
func (c *connection) abandon(reason translate.Reason, cause string) bool {
	if len(bytes.TrimSpace(c.buf)) > 0 {
		p := problem.New(reason, limit.CountRecords(c.buf), cause, c.buf)
		p.Uncounted = true // the rest of the record, and whatever followed it
		if c.from.IsValid() {
			p.Sender = c.from.String()
		}
		c.report(p)
	}
	return false
}

// fit sizes the buffer for the next read. It returns false if there is no room.
func (c *connection) fit(filled, progressed bool) bool {
	size := cap(c.buf)
	total := c.buffered.Load() + int64(size)
	switch {
	case len(c.buf) == size:
		if total > bufferBudget && size >= assuredBuffer {
			return false
		}
		c.resize(min(2*size, limit.Record+idleBuffer))
		if size == busyBuffer {
			_ = c.conn.SetReadDeadline(time.Now().Add(largeRecordTimeout))
		}
	case size > busyBuffer && progressed:
		var deadline time.Time
		if len(c.buf) < busyBuffer {
			c.resize(busyBuffer)
		} else {
			deadline = time.Now().Add(largeRecordTimeout)
		}
		_ = c.conn.SetReadDeadline(deadline)
	case filled && size < busyBuffer && total <= bufferBudget/2: // speed must leave room for need
		c.resize(2 * size)
	}
	return len(c.buf) < cap(c.buf)
}

func (c *connection) resize(size int) {
	c.buffered.Add(int64(size - cap(c.buf)))
	c.buf = append(make([]byte, 0, size), c.buf[:min(len(c.buf), size)]...)
}

// withoutTickets keeps a server from writing after the handshake. A sender that
// never reads would close with tickets unread, which resets the connection and
// discards what it has written.
func withoutTickets(cfg *tls.Config) *tls.Config {
	if cfg == nil {
		return nil
	}
	cfg = cfg.Clone()
	cfg.SessionTicketsDisabled = true
	if choose := cfg.GetConfigForClient; choose != nil {
		cfg.GetConfigForClient = func(hello *tls.ClientHelloInfo) (*tls.Config, error) {
			chosen, err := choose(hello)
			return withoutTickets(chosen), err
		}
	}
	return cfg
}
