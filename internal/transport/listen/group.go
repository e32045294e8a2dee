package listen

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"

	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/translate"
)

// Expand returns cfg for each of some endpoints, such as udp://localhost:9125, or cfg itself if there
// are none. TLS goes to those with tcp, and the permissions to Unix sockets. An error names the setting that is wrong.
func Expand(cfg Config, endpoints []string) ([]Config, error) {
	if len(endpoints) == 0 {
		return []Config{cfg}, cfg.check()
	}
	var all []Config
	var anyTCP, anyUnix bool
	for i, endpoint := range endpoints {
		one := cfg
		var found bool
		if one.Transport, one.Endpoint, found = strings.Cut(endpoint, "://"); !found {
			return nil, fmt.Errorf("endpoints[%d] must be like udp://localhost:9125 or unixgram:///run/statsd.sock, not %q", i, endpoint)
		}
		if one.Transport == transport.TCP {
			anyTCP = true
		} else {
			one.TLS = nil
		}
		if transport.IsUnix(one.Transport) {
			anyUnix = true
		} else {
			one.Permissions = 0
		}
		if err := one.check(); err != nil {
			return nil, fmt.Errorf("endpoints[%d]: %w", i, err)
		}
		all = append(all, one)
	}
	switch {
	case cfg.TLS != nil && !anyTCP:
		return nil, errors.New("tls needs an endpoint with tcp")
	case cfg.Permissions != 0 && !anyUnix:
		return nil, errors.New("socket_permissions needs an endpoint with unix or unixgram")
	}
	return all, nil
}

// Group is servers that share one handler.
type Group []*Server

// Start starts a server for each Config that Expand gives, or none.
func Start(ctx context.Context, cfg Config, endpoints []string, handler Handler, report translate.Reporter) (Group, error) {
	all, err := Expand(cfg, endpoints)
	if err != nil {
		return nil, err
	}
	var g Group
	for _, one := range all {
		s, err := bindServer(ctx, one, handler, report)
		if err != nil {
			g.close()
			return nil, err
		}
		g = append(g, s)
	}
	for _, s := range g {
		s.run()
	}
	return g, nil
}

// close frees the sockets of servers that have not been run.
func (g Group) close() {
	for _, s := range g {
		closeAll(s.listeners)
		closeAll(s.sockets)
	}
}

// Shutdown is Server.Shutdown for all at once.
func (g Group) Shutdown() {
	var stopping sync.WaitGroup
	for _, s := range g {
		stopping.Go(s.Shutdown)
	}
	stopping.Wait()
}

// Addr returns the first address that is bound.
func (g Group) Addr() net.Addr { return g[0].addr }

// String lists the transports and the addresses that are bound.
func (g Group) String() string {
	var each []string
	for _, s := range g {
		each = append(each, fmt.Sprint(s.cfg.Transport, " ", s.addr))
	}
	return strings.Join(each, ", ")
}
