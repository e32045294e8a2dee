//go:build !linux

package send

import "net"

// Outside Linux, a closed connection is noticed by streamLink.watch, and a
// refused datagram by the next write.

func peerClosed(net.Conn) bool { return false }

func pendingError(net.Conn) error { return nil }
