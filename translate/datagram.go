package translate

import "net/netip"

// Datagram is one packet from a legacy agent. From is zero if the sender has no IP address.
type Datagram struct {
	Data []byte
	From netip.AddrPort
}
