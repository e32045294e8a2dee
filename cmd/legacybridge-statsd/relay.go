package main

import (
	"bytes"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/legacybridge/legacybridge/internal/transport/send"
	"github.com/legacybridge/legacybridge/translate"
)

// lineRelay passes lines on as statsd_exporter does: in datagrams that go when they are full, or after a second.
// It is safe for concurrent use.
type lineRelay struct {
	relay                   *send.Relay
	packetLength            uint
	report                  translate.Reporter
	packets, lines, tooLong prometheus.Counter

	mu     sync.Mutex
	packet []byte
	timer  *time.Timer
}

func newLineRelay(f *flags, m *metrics) *lineRelay {
	counter := func(name, help string) prometheus.Counter {
		return m.counters("relay_"+name, help, "target").WithLabelValues(f.relay)
	}
	r := &lineRelay{
		relay: send.NewRelay(f.relay, false, m.report), packetLength: f.relayPacket, report: m.report,
		packets: counter("packets", "Datagrams for the relay's target."),
		lines:   counter("lines_relayed", "Lines for the relay's target."),
		tooLong: counter("long_lines", "Lines that were too long to relay."),
	}
	r.timer = time.AfterFunc(time.Second, r.flush)
	return r
}

// pass takes whole lines.
func (r *lineRelay) pass(data []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for line := range bytes.SplitSeq(data, []byte{'\n'}) {
		line = bytes.TrimSuffix(line, []byte{'\r'}) // statsd_exporter refuses a datagram's line that has one
		if uint(len(line)) >= r.packetLength {
			r.tooLong.Inc()
			r.report(translate.Problem{Reason: translate.Relay, Dropped: 1, Cause: "the line is longer than --statsd.relay.packet-length"})
		} else if len(line) > 0 {
			r.add(line)
		}
	}
}

func (r *lineRelay) add(line []byte) {
	if len(r.packet) == 0 {
		r.timer.Reset(time.Second)
	}
	if uint(len(r.packet)+len(line)) >= r.packetLength {
		r.send()
	}
	r.packet = append(append(r.packet, line...), '\n')
	r.lines.Inc()
}

func (r *lineRelay) send() {
	if len(r.packet) > 0 {
		r.relay.Pass(r.packet)
		r.packets.Inc()
	}
	r.packet = r.packet[:0]
}

func (r *lineRelay) flush() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.send()
}

// close sends what is waiting. pass must not be called afterwards.
func (r *lineRelay) close() {
	r.timer.Stop()
	r.flush()
	r.relay.Close()
}
