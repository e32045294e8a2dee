package send

import (
	"net"
	"syscall"

	"golang.org/x/sys/unix"
)

// control runs f on a connection's descriptor, unless it is closed.
func control(conn net.Conn, f func(fd int)) {
	if c, ok := conn.(syscall.Conn); ok {
		if raw, err := c.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) { f(int(fd)) })
		}
	}
}

// peerClosed asks the kernel, which knows before any goroutine is woken.
func peerClosed(conn net.Conn) (closed bool) {
	control(conn, func(fd int) {
		n, err := unix.Poll([]unix.PollFd{{Fd: int32(fd), Events: unix.POLLRDHUP}}, 0)
		closed = err == nil && n > 0
	})
	return closed
}

// pendingError returns and clears the error that an ICMP reply left on a socket.
func pendingError(conn net.Conn) (pending error) {
	control(conn, func(fd int) {
		if errno, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_ERROR); err == nil && errno != 0 {
			pending = syscall.Errno(errno)
		}
	})
	return pending
}

// unacknowledged returns the bytes in a TCP socket's send queue. What is written to a Unix socket is at the peer at once.
func unacknowledged(conn net.Conn) (size int) {
	if _, tcp := conn.(*net.TCPConn); tcp {
		control(conn, func(fd int) { size, _ = unix.IoctlGetInt(fd, unix.SIOCOUTQ) })
	}
	return size
}
