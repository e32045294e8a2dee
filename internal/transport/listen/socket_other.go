//go:build !linux

package listen

import "net"

func newUDPSocket(conn *net.UDPConn, _ int) (datagramSocket, error) {
	return newPortableSocket(conn), nil
}

func gathering(conn streamConn) streamConn { return conn }
