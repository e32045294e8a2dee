package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/netip"
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/translate"
)

// listen opens the sockets and the relay, and returns what closes them.
func (b *bridge) listen(ctx context.Context, f *flags) (stop func(), _ error) {
	var servers listen.Group
	var relay *lineRelay
	stop = func() {
		servers.Shutdown()
		if relay != nil {
			relay.close()
		}
	}
	if f.relay != "" {
		if err := transport.CheckRelay(f.relay, f.udp); err != nil {
			return nil, fmt.Errorf("--statsd.relay.address: %w", err)
		}
		relay = newLineRelay(f, b.metrics)
	}
	for _, s := range []socket{
		{transport: transport.UDP, address: f.udp, arrivals: b.udpPackets, report: b.report},
		{transport: transport.TCP, address: f.tcp, arrivals: b.tcpConnections, report: b.reportTCP},
		{transport: transport.Unixgram, address: f.unixgram, arrivals: b.unixgramPackets, report: b.report},
	} {
		if s.address == "" {
			continue
		}
		s.Handler = &listen.Direct{Reader: b.aggregator, Report: s.report, Accepted: func(n int) { b.records.Add(float64(n)) }}
		if relay != nil {
			s.Handler = listen.Tee{Handler: s.Handler, Copy: relay.pass}
		}
		cfg := listen.Config{Transport: s.transport, Endpoint: s.address, ReadBuffer: f.readBuffer, Readers: listen.AllReaders()}
		if s.transport == transport.Unixgram && !strings.HasPrefix(s.address, "@") { // an abstract socket has no mode
			cfg.Permissions = b.socketMode(f.socketMode)
		}
		started, err := listen.Start(ctx, cfg, nil, s, s.report)
		if err != nil {
			stop()
			return nil, fmt.Errorf("--statsd.listen-%s: %w", s.transport, err)
		}
		servers = append(servers, started...)
	}
	if servers == nil {
		stop()
		return nil, errors.New("give at least one of --statsd.listen-udp, --statsd.listen-tcp and --statsd.listen-unixgram")
	}
	b.log.Info("Accepting StatsD Traffic", "on", servers.String())
	return stop, nil
}

// socketMode returns 0, which leaves the mode to the umask, for a mistake that statsd_exporter starts with too.
func (b *bridge) socketMode(text string) fs.FileMode {
	mode, err := strconv.ParseUint(text, 8, 32)
	if err != nil {
		b.log.Warn("--statsd.unixsocket-mode is not octal, and is ignored", "mode", text)
		return 0
	}
	return fs.FileMode(mode).Perm()
}

// socket is a listen.Handler that counts its datagrams or connections.
type socket struct {
	listen.Handler
	transport, address string
	arrivals           prometheus.Counter
	report             translate.Reporter
}

func (s socket) Datagrams(batch []translate.Datagram) {
	s.arrivals.Add(float64(len(batch)))
	s.Handler.Datagrams(batch)
}

func (s socket) Stream(from netip.AddrPort) listen.Stream {
	s.arrivals.Inc()
	return s.Handler.Stream(from)
}
