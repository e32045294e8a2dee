//go:build !linux

package listen

import "net"

func newUDPSocket(conn *net.UDPConn, _, buffer int) (datagramSocket, error) {
	return newPortableSocket(conn, buffer), nil
}

func gathering(conn streamConn) streamConn { return conn }
