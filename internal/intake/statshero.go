// Package intake connects the push formats' decoders to a listener, for the
// Collector receivers and the SDK producers alike.
package intake

import (
	"net/netip"

	"github.com/legacybridge/legacybridge/internal/listen"
	"github.com/legacybridge/legacybridge/internal/send"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// StatsHero is a listen.Handler that feeds an aggregator.
type StatsHero struct {
	Aggregator *statshero.Aggregator
	Report     translate.Reporter
	// Accepted, if set, is told the number of lines in each read.
	Accepted func(lines int)
	// Relay, if set, gets each datagram, and the whole records of each stream.
	Relay *send.Relay
}

// Datagram implements listen.Handler.
func (h *StatsHero) Datagram(data []byte, from netip.AddrPort) {
	if h.Relay != nil {
		h.Relay.Pass(data)
	}
	h.count(h.Aggregator.ReadDatagram(data, from, h.Report))
}

// Stream implements listen.Handler.
func (h *StatsHero) Stream(from netip.AddrPort) listen.Stream {
	return func(data []byte, final bool) (int, bool) {
		consumed, accepted, ok := h.Aggregator.ReadStream(data, final, from, h.Report)
		h.count(accepted)
		if h.Relay != nil && ok && consumed > 0 {
			h.Relay.Pass(data[:consumed])
		}
		return consumed, ok
	}
}

func (h *StatsHero) count(lines int) {
	if h.Accepted != nil {
		h.Accepted(lines)
	}
}
