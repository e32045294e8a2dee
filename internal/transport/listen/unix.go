package listen

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"syscall"

	"github.com/legacybridge/legacybridge/internal/transport"
)

// bindUnix opens a Unix socket of either kind.
func (s *Server) bindUnix(ctx context.Context) error {
	path := s.cfg.Endpoint
	if err := removeStale(ctx, s.cfg.Transport, path); err != nil {
		return err
	}
	var lc net.ListenConfig
	if s.cfg.Transport == transport.Unix {
		l, err := lc.Listen(ctx, transport.Unix, path)
		if err != nil {
			return err
		}
		s.listeners, s.addr = []listener{l.(listener)}, l.Addr()
	} else {
		conn, err := lc.ListenPacket(ctx, transport.Unixgram, path)
		if err != nil {
			return err
		}
		s.sockets, s.addr = []datagramSocket{newPortableSocket(conn, s.cfg.ReadBuffer)}, conn.LocalAddr()
	}
	if s.cfg.Permissions == 0 {
		return nil
	}
	err := os.Chmod(path, s.cfg.Permissions)
	if err != nil {
		closeAll(s.listeners)
		closeAll(s.sockets)
	}
	return err
}

// removeStale removes a socket file that no process listens on.
func removeStale(ctx context.Context, network, path string) error {
	info, err := os.Lstat(path)
	if err != nil {
		return nil //nolint:nilerr // binding reports whatever is wrong with the path
	}
	if info.Mode().Type() != fs.ModeSocket {
		return fmt.Errorf("%s exists and is not a socket", path)
	}
	conn, err := new(net.Dialer).DialContext(ctx, network, path)
	if errors.Is(err, syscall.ECONNREFUSED) {
		return os.Remove(path)
	}
	if err != nil {
		return err
	}
	return errors.Join(fmt.Errorf("another process is listening on %s", path), conn.Close())
}
