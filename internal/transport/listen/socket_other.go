//go:build !linux

package listen

import "net"

func newUDPSocket(conn *net.UDPConn) (datagramSocket, error) { return newPortableSocket(conn), nil }

func spread(s datagramSocket, _ int) []datagramSocket { return []datagramSocket{s} }
