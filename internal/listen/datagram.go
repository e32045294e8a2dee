package listen

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"syscall"
	"time"

	"github.com/legacybridge/legacybridge/internal/limit"
	"github.com/legacybridge/legacybridge/translate"
)

const (
	// receiveBuffer holds about a tenth of a second at a million lines a second.
	receiveBuffer = 8 << 20
	// datagramBuffer is above any UDP datagram.
	datagramBuffer = 64 << 10
)

type datagramSocket interface {
	net.PacketConn
	syscall.Conn
	SetReadBuffer(bytes int) error
}

// receiver waits for one or more datagrams and hands them over.
type receiver func(deliver func(data []byte, from netip.AddrPort)) error

func (s *Server) readDatagrams(socket datagramSocket) {
	defer socket.Close()
	done, watched := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(watched)
		s.watchKernelDrops(socket, done)
	}()
	defer func() { close(done); <-watched }()

	receive := s.newReceiver(socket)
	deliver := s.handler.Datagram
	for {
		ok, draining := s.mayRead(socket.SetReadDeadline)
		if !ok {
			return
		}
		switch err := receive(deliver); {
		case err == nil:
		case draining:
			return
		case !errors.Is(err, os.ErrDeadlineExceeded):
			s.pause(err)
		}
	}
}

func (s *Server) newReceiver(socket datagramSocket) receiver {
	if udp, ok := socket.(*net.UDPConn); ok {
		return newUDPReceiver(udp)
	}
	// A Unix datagram may be as large as the sender's buffer. The spare byte
	// shows that one was cut short.
	buf := make([]byte, limit.Record+1)
	return func(deliver func([]byte, netip.AddrPort)) error {
		n, _, err := socket.ReadFrom(buf)
		switch {
		case err != nil:
		case n == len(buf):
			s.report(translate.NewProblem(translate.TooLarge, limit.CountRecords(buf), "the datagram is longer than 1 MiB", buf))
		default:
			deliver(buf[:n], netip.AddrPort{})
		}
		return err
	}
}

func newUDPReceiver(conn *net.UDPConn) receiver {
	buf := make([]byte, datagramBuffer)
	return func(deliver func([]byte, netip.AddrPort)) error {
		n, from, err := conn.ReadFromUDPAddrPort(buf)
		if err == nil {
			deliver(buf[:n], unmap(from))
		}
		return err
	}
}

// watchKernelDrops reports, each second and once more when done, the datagrams
// that the kernel had no room for.
func (s *Server) watchKernelDrops(socket datagramSocket, done <-chan struct{}) {
	tick := time.NewTicker(time.Second)
	defer tick.Stop()
	var reported uint32
	for last := false; !last; {
		select {
		case <-tick.C:
		case <-done:
			last = true
		}
		if total, ok := kernelDrops(socket); ok && total != reported {
			s.report(translate.Problem{
				Reason: translate.KernelBuffer, Dropped: int(total - reported),
				Cause: "the kernel dropped datagrams because the socket's buffer was full: " +
					"raise sysctl net.core.rmem_max to 8388608, give the process more CPU, or send over TCP",
			})
			reported = total
		}
	}
}
