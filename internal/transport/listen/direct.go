package listen

import (
	"net/netip"

	"github.com/legacybridge/legacybridge/translate"
)

// Reader is a format that finds its own records, and never has to wait for room.
// It is safe for concurrent use.
type Reader interface {
	ReadDatagrams(batch []translate.Datagram, report translate.Reporter) (accepted int)
	ReadStream(data []byte, final bool, from netip.AddrPort, report translate.Reporter) (consumed, accepted int, ok bool)
}

// Direct is a Handler that hands everything straight to a Reader.
type Direct struct {
	Reader Reader
	Report translate.Reporter
	// Accepted, if set, is told the number of records in each read.
	Accepted func(records int)
}

// Datagrams implements Handler.
func (h *Direct) Datagrams(batch []translate.Datagram) {
	h.count(h.Reader.ReadDatagrams(batch, h.Report))
}

// Stream implements Handler.
func (h *Direct) Stream(from netip.AddrPort) Stream {
	return func(data []byte, final bool) (int, bool) {
		consumed, accepted, ok := h.Reader.ReadStream(data, final, from, h.Report)
		h.count(accepted)
		return consumed, ok
	}
}

func (h *Direct) count(records int) {
	if h.Accepted != nil {
		h.Accepted(records)
	}
}
