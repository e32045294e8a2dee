// Package listen receives datagrams and streams for the push formats.
package listen

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/internal/transport/send"
	"github.com/legacybridge/legacybridge/translate"
)

// Handler reads a format. It is called concurrently and must not keep data. A
// call that blocks slows the sender, where the transport can do that.
type Handler interface {
	// Datagrams reads what has arrived together, in order.
	Datagrams(batch []translate.Datagram)
	// Stream returns the reader for a new connection.
	Stream(from netip.AddrPort) Stream
}

// Stream reads the whole records at the start of data and returns their size.
// The next call starts with the rest. final is set when no more will come.
// Returning false closes the connection. It must not wait for a record much
// over limit.Record.
type Stream func(data []byte, final bool) (consumed int, ok bool)

// Config says where to listen.
type Config struct {
	Transport, Endpoint string
	TLS                 *tls.Config
	// Relay, if set, is a HOST:PORT that also gets all that arrives.
	Relay string
	// Readers is how many cores may handle a backlog of UDP, on Linux. For a Direct handler the
	// default is all, up to 8. Each connection has its own anyway.
	Readers int
	// ReadBuffer is the size to ask for a datagram socket's buffer, if that is more than usual.
	ReadBuffer int
	// Permissions, if set, is the mode of a Unix socket.
	Permissions fs.FileMode
}

// While stopping, a socket is read until it has been quiet for drainQuiet, but
// for no longer than drainLimit.
const (
	drainQuiet = 50 * time.Millisecond
	drainLimit = 2 * time.Second
)

// Server is a running listener.
type Server struct {
	cfg     Config
	handler Handler
	report  translate.Reporter

	listeners []listener
	sockets   []datagramSocket
	addr      net.Addr
	relay     *send.Relay
	buffered  atomic.Int64 // bytes in connections' buffers

	mu    sync.Mutex
	conns map[streamConn]struct{}

	stopBy             atomic.Pointer[time.Time]
	shutdown           sync.Once
	accepting, workers sync.WaitGroup
}

func (cfg *Config) check() error {
	return errors.Join(transport.Check(cfg.Transport, cfg.Endpoint, cfg.TLS != nil), transport.CheckRelay(cfg.Relay, cfg.Endpoint),
		transport.CheckPermissions(cfg.Transport, cfg.Permissions))
}

// AllReaders is Config.Readers for a handler that never waits.
func AllReaders() int { return min(runtime.GOMAXPROCS(0), 8) }

func bindServer(ctx context.Context, cfg Config, handler Handler, report translate.Reporter) (*Server, error) {
	if _, parallel := handler.(*Direct); parallel {
		cfg.Readers = cmp.Or(cfg.Readers, AllReaders())
	}
	cfg.ReadBuffer = max(cfg.ReadBuffer, receiveBuffer)
	cfg.TLS = withoutTickets(cfg.TLS)
	s := &Server{cfg: cfg, handler: handler, report: report, conns: map[streamConn]struct{}{}}
	if err := s.bind(ctx); err != nil {
		return nil, fmt.Errorf("endpoint %s: %w", cfg.Endpoint, err)
	}
	return s, nil
}

func (s *Server) run() {
	if s.cfg.Relay != "" {
		s.relay = send.NewRelay(s.cfg.Relay, !transport.IsDatagram(s.cfg.Transport), s.report)
		s.handler = Tee{s.handler, s.relay.Pass}
	}
	for _, l := range s.listeners {
		s.accepting.Go(func() { s.accept(l) })
	}
	for _, socket := range s.sockets {
		s.workers.Go(func() { s.readDatagrams(socket) })
	}
}

func (s *Server) bind(ctx context.Context) (err error) {
	var lc net.ListenConfig
	switch s.cfg.Transport {
	case transport.TCP:
		s.listeners, err = Bind(ctx, s.cfg.Endpoint, func(address string) (listener, net.Addr, error) {
			l, err := lc.Listen(ctx, transport.TCP, address)
			if err != nil {
				return nil, nil, err
			}
			s.addr = cmp.Or(s.addr, l.Addr())
			return l.(listener), s.addr, nil
		})
	case transport.UDP:
		s.sockets, err = Bind(ctx, s.cfg.Endpoint, func(address string) (datagramSocket, net.Addr, error) {
			conn, err := lc.ListenPacket(ctx, transport.UDP, address)
			if err != nil {
				return nil, nil, err
			}
			s.addr = cmp.Or(s.addr, conn.LocalAddr())
			socket, err := newUDPSocket(conn.(*net.UDPConn), s.cfg.Readers, s.cfg.ReadBuffer)
			return socket, s.addr, err
		})
	default:
		err = s.bindUnix(ctx)
	}
	return err
}

// Shutdown hands over what the kernel has already received, and closes every
// socket. It does not wait for idle connections. The handler is not called
// after it returns, so whatever blocks the handler must be released first.
func (s *Server) Shutdown() {
	s.shutdown.Do(s.stop)
}

func (s *Server) stop() {
	// The listeners close first. Otherwise a sender that is told to leave could
	// reconnect into a backlog that nobody accepts, and lose what it writes there.
	for _, l := range s.listeners {
		_ = l.SetDeadline(time.Now().Add(drainQuiet))
	}
	s.accepting.Wait()

	// Wake each reader. One that has closed its socket needs no waking.
	s.stopBy.Store(new(time.Now().Add(drainLimit)))
	wake := time.Now().Add(drainQuiet)
	for _, socket := range s.sockets {
		_ = socket.SetReadDeadline(wake)
	}
	s.mu.Lock()
	for conn := range s.conns {
		_ = conn.SetDeadline(wake)
	}
	s.mu.Unlock()
	s.workers.Wait()
	if s.relay != nil {
		s.relay.Close()
	}
	if transport.IsUnix(s.cfg.Transport) {
		_ = os.Remove(s.cfg.Endpoint) // a file left behind is removed at the next start
	}
}

// mayRead is called before each read. While stopping it gives the read a short
// deadline, and returns false once the time for draining is over.
func (s *Server) mayRead(setDeadline func(time.Time) error) (ok, draining bool) {
	stopBy := s.stopBy.Load()
	if stopBy == nil {
		return true, false
	}
	now := time.Now()
	if now.After(*stopBy) {
		s.warn(translate.Shutdown, netip.AddrPort{}, "data was still arriving at shutdown, and the rest was not read")
		return false, true
	}
	return setDeadline(now.Add(drainQuiet)) == nil, true
}

func (s *Server) warn(reason translate.Reason, from netip.AddrPort, cause string) {
	p := translate.Problem{Reason: reason, Cause: cause}
	if from.IsValid() {
		p.Sender = from.String()
	}
	s.report(p)
}

// pause waits after an error that may pass, such as too many open files.
func (s *Server) pause(err error) {
	s.warn(translate.Connection, netip.AddrPort{}, err.Error())
	time.Sleep(drainQuiet)
}

func unmap(a netip.AddrPort) netip.AddrPort { return netip.AddrPortFrom(a.Addr().Unmap(), a.Port()) }
