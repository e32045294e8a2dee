package listen

import (
	"errors"
	"net"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	// A sender is chatty after chattyReads short reads in a row, each within chattyGap of the last.
	chattyReads = 8
	chattyGap   = 5 * time.Millisecond
	// A chatty sender's data is read once there are gatherBytes, or else after gatherTime.
	gatherBytes = 128 << 10
	gatherTime  = 50 * time.Millisecond
)

// gatheringConn lets the writes of a chatty sender collect, since being woken for each costs
// many times what reading it does. A pause would not do: Go's poller wakes a thread even while
// nobody is reading, and a fast sender would be held up. So the kernel is told how much is worth waking for.
type gatheringConn struct {
	*net.TCPConn
	lastRead time.Time
	quick    int

	mu sync.Mutex
	// deadline is the caller's, and look is when to read what has collected. Either may be zero.
	deadline, look time.Time
}

// gathering returns conn, with gathering if it is TCP.
func gathering(conn streamConn) streamConn {
	if tcp, ok := conn.(*net.TCPConn); ok {
		return &gatheringConn{TCPConn: tcp}
	}
	return conn
}

func (c *gatheringConn) Read(p []byte) (int, error) {
	if c.quick < chattyReads {
		return c.readAndWatch(p)
	}
	// A read first takes whatever has collected. So if the second finds nothing, the sender has gone quiet.
	for tries := 0; tries < 2 && c.mayGather(); tries++ {
		c.lookAt(time.Now().Add(gatherTime))
		if n, err := c.TCPConn.Read(p); !errors.Is(err, os.ErrDeadlineExceeded) {
			return n, err
		}
	}
	c.quick = 0
	c.lookAt(time.Time{})
	if err := c.wakeFor(1); err != nil {
		return 0, err
	}
	return c.readAndWatch(p)
}

// mayGather reports whether the caller's deadline leaves time to wait and then to read. A
// read that fails at that deadline takes nothing, so what had collected would look like silence.
func (c *gatheringConn) mayGather() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.deadline.IsZero() || time.Until(c.deadline) > 2*gatherTime
}

// readAndWatch is a plain read, which begins the gathering if it shows the sender to be chatty.
func (c *gatheringConn) readAndWatch(p []byte) (int, error) {
	n, err := c.TCPConn.Read(p)
	now := time.Now()
	c.quick++
	if err != nil || n == len(p) || now.Sub(c.lastRead) > chattyGap {
		c.quick = 0
	}
	c.lastRead = now
	if c.quick == chattyReads && c.wakeFor(gatherBytes) != nil {
		c.quick = 0 // without gathering, reading is only slower
	}
	return n, err
}

func (c *gatheringConn) wakeFor(bytes int) error {
	raw, err := c.SyscallConn()
	if err != nil {
		return err
	}
	var setErr error
	err = raw.Control(func(fd uintptr) { setErr = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVLOWAT, bytes) })
	return errors.Join(err, setErr)
}

func (c *gatheringConn) lookAt(t time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.look = t
	_ = c.applyDeadline() // only a closed connection fails, which the read reports
}

func (c *gatheringConn) SetReadDeadline(t time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.deadline = t
	return c.applyDeadline()
}

func (c *gatheringConn) SetDeadline(t time.Time) error {
	return errors.Join(c.SetReadDeadline(t), c.SetWriteDeadline(t))
}

func (c *gatheringConn) applyDeadline() error {
	if c.look.IsZero() || (!c.deadline.IsZero() && c.deadline.Before(c.look)) {
		return c.TCPConn.SetReadDeadline(c.deadline)
	}
	return c.TCPConn.SetReadDeadline(c.look)
}
