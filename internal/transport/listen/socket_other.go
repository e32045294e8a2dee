//go:build !linux

package listen

import "net"

func newUDPSocket(conn *net.UDPConn) (datagramSocket, error) { return newPortableSocket(conn), nil }

func spread(datagramSocket, int) []datagramSocket { return nil }
