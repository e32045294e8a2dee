package testkit

import (
	"bytes"
	"context"
	"crypto/tls"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Eventually waits, far longer than it should take, for check to pass.
func Eventually(t testing.TB, check func(c *assert.CollectT)) {
	t.Helper()
	require.EventuallyWithT(t, check, 30*time.Second, 10*time.Millisecond)
}

// FreeAddress returns a loopback address, or a socket path, that nothing uses.
func FreeAddress(t testing.TB, transport string) string {
	t.Helper()
	if strings.HasPrefix(transport, "unix") {
		// Not t.TempDir, whose name can pass the limit on a socket's path.
		dir, err := os.MkdirTemp("", "lb") //nolint:usetesting // see above
		require.NoError(t, err)
		t.Cleanup(func() { assert.NoError(t, os.RemoveAll(dir)) })
		return filepath.Join(dir, "s")
	}
	address, err := FreePort()
	require.NoError(t, err)
	return address
}

// Dial connects, until the test ends.
func Dial(t testing.TB, transport, address string) net.Conn {
	t.Helper()
	conn, err := new(net.Dialer).DialContext(context.Background(), transport, address)
	require.NoError(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// Send makes one write for each piece.
func Send[T string | []byte](t testing.TB, conn net.Conn, pieces ...T) {
	t.Helper()
	for _, p := range pieces {
		_, err := conn.Write([]byte(p))
		require.NoError(t, err)
	}
}

// AwaitClose waits until the peer closes conn.
func AwaitClose(t testing.TB, conn net.Conn) {
	t.Helper()
	require.NoError(t, conn.SetReadDeadline(time.Now().Add(time.Minute)))
	_, err := io.Copy(io.Discard, conn)
	require.NotErrorIs(t, err, os.ErrDeadlineExceeded)
}

// Sink is a plain server that keeps what it is sent. It shares no code with
// the listeners under test.
type Sink struct {
	mu       sync.Mutex
	received []*bytes.Buffer
	open     []io.Closer
	closed   bool
	workers  sync.WaitGroup
}

// NewSink listens until Close or the end of the test. cfg may be nil.
func NewSink(t testing.TB, transport, address string, cfg *tls.Config) *Sink {
	t.Helper()
	s := new(Sink)
	t.Cleanup(s.Close)
	if transport != "tcp" {
		conn, err := new(net.ListenConfig).ListenPacket(context.Background(), transport, address)
		require.NoError(t, err)
		s.own(conn, func() {
			for buf := make([]byte, 1<<16); ; {
				n, _, err := conn.ReadFrom(buf)
				if err != nil {
					return
				}
				_, _ = s.newEntry().Write(buf[:n])
			}
		})
		return s
	}
	l, err := new(net.ListenConfig).Listen(context.Background(), "tcp", address)
	require.NoError(t, err)
	if cfg != nil {
		l = tls.NewListener(l, cfg)
	}
	s.own(l, func() {
		for conn, err := l.Accept(); err == nil; conn, err = l.Accept() {
			entry := s.newEntry()
			s.own(conn, func() { _, _ = io.Copy(entry, conn) })
		}
	})
	return s
}

// own runs work, and closes c when that or the sink ends.
func (s *Sink) own(c io.Closer, work func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.open = append(s.open, c)
	if s.closed {
		_ = c.Close()
	}
	s.workers.Go(func() { work(); _ = c.Close() })
}

type entry struct {
	sink *Sink
	buf  *bytes.Buffer
}

func (s *Sink) newEntry() entry {
	s.mu.Lock()
	defer s.mu.Unlock()
	e := entry{s, new(bytes.Buffer)}
	s.received = append(s.received, e.buf)
	return e
}

func (e entry) Write(p []byte) (int, error) {
	e.sink.mu.Lock()
	defer e.sink.mu.Unlock()
	return e.buf.Write(p)
}

// Received returns each datagram, or what each connection has carried.
func (s *Sink) Received() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	var out []string
	for _, b := range s.received {
		out = append(out, b.String())
	}
	return out
}

// Text returns everything received, joined.
func (s *Sink) Text() string { return strings.Join(s.Received(), "") }

// Await waits until the sink has received exactly want.
func (s *Sink) Await(t testing.TB, want string) {
	t.Helper()
	Eventually(t, func(c *assert.CollectT) { assert.GreaterOrEqual(c, len(s.Text()), len(want), s.Text()) })
	require.Equal(t, want, s.Text())
}

// Close closes the listener and every connection.
func (s *Sink) Close() {
	s.mu.Lock()
	s.closed = true
	for _, c := range s.open {
		_ = c.Close()
	}
	s.mu.Unlock()
	s.workers.Wait()
}
