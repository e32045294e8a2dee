// Package transport names the transports and checks their addresses. The packages
// below it listen, send, scrape and serve. None of them knows a format.
package transport

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"slices"
	"strconv"
)

// The transports.
const (
	UDP      = "udp"
	TCP      = "tcp"
	Unixgram = "unixgram"
	Unix     = "unix"
	// Stdout is only for sending.
	Stdout = "stdout"
)

// maxDatagram is the largest UDP payload over IPv4.
const maxDatagram = 65507

// Check returns an error that names the setting that is wrong.
func Check(transport, address string, tls bool) error {
	switch {
	case transport != UDP && transport != TCP && !IsUnix(transport):
		return fmt.Errorf("transport must be udp, tcp, unix or unixgram, not %q", transport)
	case tls && transport != TCP:
		return fmt.Errorf("tls needs transport tcp, not %s", transport)
	case address == "":
		return errors.New("endpoint must be set")
	case IsUnix(transport):
		return nil
	}
	_, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	if err != nil {
		return fmt.Errorf("endpoint must be HOST:PORT, not %q", address)
	}
	return nil
}

// IsUnix reports whether a transport's endpoint is a path.
func IsUnix(transport string) bool { return transport == Unix || transport == Unixgram }

// CheckPermissions refuses a socket_permissions that cannot be applied. 0 is none.
func CheckPermissions(transport string, mode fs.FileMode) error {
	switch {
	case mode > fs.ModePerm:
		return fmt.Errorf("socket_permissions must be octal, such as 0o660, and not %d", uint32(mode))
	case mode != 0 && !IsUnix(transport):
		return fmt.Errorf("socket_permissions needs transport unix or unixgram, not %s", transport)
	}
	return nil
}

// IsDatagram reports whether a transport keeps each write apart.
func IsDatagram(transport string) bool { return transport == UDP || transport == Unixgram }

// CheckRelay refuses a relay's target that is no HOST:PORT, or is the listener itself. It may be empty.
func CheckRelay(target, listener string) error {
	if target == "" {
		return nil
	}
	if err := Check(UDP, target, false); err != nil {
		return fmt.Errorf("relay::%w", err)
	}
	host, port, _ := net.SplitHostPort(target)
	ownHost, ownPort, _ := net.SplitHostPort(listener)
	local := func(host string) bool {
		return slices.Contains([]string{"", "localhost", "127.0.0.1", "::1", "0.0.0.0", "::"}, host)
	}
	if port == ownPort && (host == ownHost || (local(host) && local(ownHost))) {
		return fmt.Errorf("relay::endpoint %s is the receiver's own", target)
	}
	return nil
}

// CheckPacketSize refuses a max_packet_size that the transport cannot send.
func CheckPacketSize(transport string, size int) error {
	if transport == UDP && size > maxDatagram {
		return fmt.Errorf("max_packet_size must be at most %d over UDP, not %d", maxDatagram, size)
	}
	return nil
}
