package listen

import (
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"slices"
	"strings"
	"syscall"
)

// Bind calls open for each address that a HOST:PORT stands for. net.Listen
// takes only the first address of a name, so that "localhost" would miss
// either the IPv4 or the IPv6 senders. With port 0, all get the same port.
func Bind[S io.Closer](ctx context.Context, address string, open func(address string) (S, net.Addr, error)) ([]S, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	hosts, err := resolve(ctx, host)
	if err != nil {
		return nil, err
	}
	var sockets []S
	for _, h := range hosts {
		socket, addr, e := open(net.JoinHostPort(h, port))
		err = e
		if err == nil {
			sockets = append(sockets, socket)
			_, port, _ = net.SplitHostPort(addr.String())
		} else if !errors.Is(err, syscall.EADDRNOTAVAIL) && !errors.Is(err, syscall.EAFNOSUPPORT) {
			// Only a machine that lacks IPv6, or IPv4, is no fault.
			closeAll(sockets)
			return nil, err
		}
	}
	if len(sockets) == 0 {
		return nil, err
	}
	return sockets, nil
}

func resolve(ctx context.Context, host string) ([]string, error) {
	if _, err := netip.ParseAddr(host); err == nil || host == "" {
		return []string{host}, nil
	}
	if strings.EqualFold(host, "localhost") {
		return []string{"127.0.0.1", "::1"}, nil
	}
	hosts, err := net.DefaultResolver.LookupHost(ctx, host)
	slices.Sort(hosts)
	return slices.Compact(hosts), err
}

func closeAll[S io.Closer](sockets []S) {
	for _, s := range sockets {
		_ = s.Close() // nothing was written, so nothing can be lost
	}
}
