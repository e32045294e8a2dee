package listen

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"os"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/legacybridge/legacybridge/translate"
)

const (
	batchSize = 64
	// gather is a pause that lets datagrams collect. Being woken for each one
	// costs more than reading it does.
	gather = 2 * time.Millisecond
	// pollTimeout is how soon a new deadline is noticed.
	pollTimeout = 100 * time.Millisecond
	// worthSharing is the size of a batch that takes far longer to handle than a core does to wake.
	worthSharing = 32 << 10
)

// batchSocket reads UDP with recvmmsg. Its descriptor is outside Go's poller,
// which would wake a thread for every datagram even while nobody is waiting.
//
// One socket serves all cores. More would need SO_REUSEPORT, with which another
// program could bind the port and take the datagrams.
type batchSocket struct {
	fd       int
	readers  int
	roomy    bool // the kernel's buffer can easily hold a pause's datagrams
	deadline atomic.Pointer[time.Time]

	headers [batchSize]mmsghdr
	vectors [batchSize]unix.Iovec
	senders [batchSize][unix.SizeofSockaddrInet6]byte
	memory  []byte
	batch   [batchSize]translate.Datagram
}

type mmsghdr struct {
	unix.Msghdr
	size uint32
}

// newUDPSocket takes over conn's socket, and closes conn.
func newUDPSocket(conn *net.UDPConn, readers, buffer int) (datagramSocket, error) {
	defer conn.Close()
	raw, err := conn.SyscallConn()
	if err != nil {
		return nil, err
	}
	var own int
	var dupErr error
	if err := raw.Control(func(fd uintptr) { own, dupErr = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0) }); err != nil || dupErr != nil {
		return nil, errors.Join(err, dupErr)
	}
	s := &batchSocket{fd: own, readers: readers}
	// Only a privileged process may pass net.core.rmem_max. For any other,
	// Linux caps the size.
	if unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, buffer) != nil {
		_ = unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_RCVBUF, buffer)
	}
	size, _ := unix.GetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_RCVBUF)
	s.roomy = size >= receiveBuffer/2

	// Mapped apart from the heap, the pages that no datagram reaches cost nothing.
	if s.memory, err = unix.Mmap(-1, 0, batchSize*datagramBuffer, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON); err != nil {
		return nil, errors.Join(os.NewSyscallError("mmap", err), unix.Close(s.fd))
	}
	for i := range s.headers {
		s.vectors[i].Base = &s.memory[i*datagramBuffer]
		s.vectors[i].SetLen(datagramBuffer)
		s.headers[i].Iov = &s.vectors[i]
		s.headers[i].Name = &s.senders[i][0]
		s.headers[i].Namelen = unix.SizeofSockaddrInet6
		s.headers[i].SetIovlen(1)
	}
	return s, nil
}

func (s *batchSocket) receive(h Handler, _ translate.Reporter) error {
	for {
		n, _, errno := unix.Syscall6(unix.SYS_RECVMMSG, uintptr(s.fd), uintptr(unsafe.Pointer(&s.headers)), batchSize, unix.MSG_DONTWAIT, 0, 0)
		if errno == 0 {
			s.handOver(h, int(n))
			if n < batchSize && s.roomy {
				time.Sleep(gather)
			}
			return nil
		}
		if errno != unix.EAGAIN && errno != unix.EINTR {
			return os.NewSyscallError("recvmmsg", errno)
		}
		wait := pollTimeout
		if deadline := s.deadline.Load(); deadline != nil {
			wait = time.Until(*deadline)
			if wait <= 0 {
				return os.ErrDeadlineExceeded
			}
		}
		// Whatever ends the wait, the next read tells what to do.
		_, _ = unix.Poll([]unix.PollFd{{Fd: int32(s.fd), Events: unix.POLLIN}}, int(wait.Milliseconds())+1)
	}
}

// handOver gives the first n datagrams to h. A full batch means that more are waiting,
// so its sending hosts are then shared among the cores.
func (s *batchSocket) handOver(h Handler, n int) {
	bytes := 0
	for i := range n {
		s.batch[i] = translate.Datagram{Data: s.memory[i*datagramBuffer:][:s.headers[i].size], From: sender(&s.senders[i])}
		bytes += len(s.batch[i].Data)
	}
	if s.readers < 2 || n < batchSize || bytes < worthSharing {
		h.Datagrams(s.batch[:n])
		return
	}
	var others sync.WaitGroup
	shares := s.shares()
	for _, share := range shares[1:] {
		others.Go(func() { h.Datagrams(share) })
	}
	h.Datagrams(shares[0])
	others.Wait()
}

// shares divides a full batch by sending host, which keeps a host's datagrams in order
// whatever ports they come from.
func (s *batchSocket) shares() (shares [][]translate.Datagram) {
	shareOf := map[netip.Addr]int{}
	for _, d := range &s.batch {
		share, known := shareOf[d.From.Addr()]
		if !known {
			share = len(shareOf) % s.readers
			shareOf[d.From.Addr()] = share
		}
		if share == len(shares) {
			shares = append(shares, make([]translate.Datagram, 0, batchSize))
		}
		shares[share] = append(shares[share], d)
	}
	return shares
}

// sender reads a sockaddr_in or a sockaddr_in6.
func sender(raw *[unix.SizeofSockaddrInet6]byte) netip.AddrPort {
	addr := netip.AddrFrom4([4]byte(raw[4:]))
	if binary.NativeEndian.Uint16(raw[:]) == unix.AF_INET6 {
		addr = netip.AddrFrom16([16]byte(raw[8:])).Unmap()
	}
	return netip.AddrPortFrom(addr, binary.BigEndian.Uint16(raw[2:]))
}

func (s *batchSocket) kernelDrops() (uint32, bool) {
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(s.fd), unix.SOL_SOCKET, unix.SO_MEMINFO,
		uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
	return info[unix.SK_MEMINFO_DROPS], errno == 0
}

func (s *batchSocket) SetReadDeadline(t time.Time) error {
	s.deadline.Store(&t)
	return nil
}

func (s *batchSocket) Close() error { return errors.Join(unix.Close(s.fd), unix.Munmap(s.memory)) }
