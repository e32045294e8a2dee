//go:build !linux

package send

import "net"

// Outside Linux, a closed connection is noticed by streamConn.watch, and a
// refused datagram by the next write. The send queue cannot be seen.

func peerClosed(net.Conn) bool { return false }

func pendingError(net.Conn) error { return nil }

func unacknowledged(net.Conn) int { return 0 }
