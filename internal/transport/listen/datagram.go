package listen

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

const (
	// receiveBuffer holds about a tenth of a second at a million lines a second.
	receiveBuffer = 8 << 20
	// datagramBuffer is above any UDP datagram.
	datagramBuffer = 64 << 10
)

// datagramSocket is a UDP or Unix socket. Only receive may block.
type datagramSocket interface {
	// receive waits for datagrams and hands them over.
	receive(h Handler, report translate.Reporter) error
	// kernelDrops returns the number that the kernel has dropped, if it tells.
	kernelDrops() (uint32, bool)
	SetReadDeadline(time.Time) error
	Close() error
}

// portableSocket reads one datagram at a time.
type portableSocket struct {
	net.PacketConn
	buf   []byte
	batch [1]translate.Datagram
}

func newPortableSocket(conn net.PacketConn, buffer int) *portableSocket {
	if c, ok := conn.(interface{ SetReadBuffer(int) error }); ok {
		// Some systems refuse a size that is over their limit.
		for size := buffer; size > datagramBuffer && c.SetReadBuffer(size) != nil; {
			size /= 2
		}
	}
	// A Unix datagram may be as large as the sender's buffer. The spare byte
	// shows that one was cut short.
	return &portableSocket{PacketConn: conn, buf: make([]byte, limit.Record+1)}
}

func (s *portableSocket) receive(h Handler, report translate.Reporter) (err error) {
	var n int
	var from netip.AddrPort
	if udp, ok := s.PacketConn.(*net.UDPConn); ok {
		n, from, err = udp.ReadFromUDPAddrPort(s.buf)
	} else {
		n, _, err = s.ReadFrom(s.buf)
	}
	switch {
	case err != nil:
	case n == len(s.buf):
		p := problem.New(translate.TooLarge, limit.CountRecords(s.buf), "the datagram is longer than 1 MiB", s.buf)
		p.Uncounted = true
		report(p)
	default:
		s.batch[0] = translate.Datagram{Data: s.buf[:n], From: unmap(from)}
		h.Datagrams(s.batch[:])
	}
	return err
}

func (*portableSocket) kernelDrops() (uint32, bool) { return 0, false }

func (s *Server) readDatagrams(socket datagramSocket) {
	defer socket.Close()
	done := make(chan struct{})
	var watcher sync.WaitGroup
	watcher.Go(func() { s.watchKernelDrops(socket, done) })
	defer watcher.Wait()
	defer close(done)
	for {
		ok, draining := s.mayRead(socket.SetReadDeadline)
		if !ok {
			return
		}
		switch err := socket.receive(s.handler, s.report); {
		case err == nil:
		case draining:
			return
		case !errors.Is(err, os.ErrDeadlineExceeded):
			s.pause(err)
		}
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
		if total, ok := socket.kernelDrops(); ok && total != reported {
			s.report(translate.Problem{
				Reason: translate.KernelBuffer, Dropped: int(total - reported),
				Cause: "the kernel dropped datagrams because the socket's buffer was full: " +
					"raise sysctl net.core.rmem_max to 8388608, give the process more CPU, or send over TCP",
			})
			reported = total
		}
	}
}
