package listen

import (
	"errors"

	"golang.org/x/sys/unix"
)

// spread returns more sockets on the address of first, n with it, so that as many
// cores can read. The kernel picks one by the sender's IP address alone, which
// keeps a host's datagrams in order whatever ports they come from.
//
// first was bound without SO_REUSEPORT, as another process's will be, so that process
// still fails to start. If the kernel refuses any step, there are no more sockets.
func spread(first datagramSocket, n int) (more []datagramSocket) {
	s, ok := first.(*batchSocket)
	if !ok || n < 2 {
		return nil
	}
	address, err := unix.Getsockname(s.fd)
	if err == nil {
		err = unix.SetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_REUSEPORT, 1)
	}
	for err == nil && len(more) < n-1 {
		var next *batchSocket
		if next, err = s.sibling(address); err == nil {
			more = append(more, next)
		}
	}
	// The kernel takes the filter only once the sockets are a group.
	if err != nil || pickBySender(s.fd, n) != nil {
		closeAll(more)
		return nil
	}
	return more
}

func (s *batchSocket) sibling(address unix.Sockaddr) (*batchSocket, error) {
	family := unix.AF_INET
	if _, ok := address.(*unix.SockaddrInet6); ok {
		family = unix.AF_INET6
	}
	fd, err := unix.Socket(family, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	if only, e := unix.GetsockoptInt(s.fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY); family == unix.AF_INET6 {
		err = errors.Join(e, unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_V6ONLY, only))
	}
	if err = errors.Join(err, unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEPORT, 1), unix.Bind(fd, address)); err != nil {
		return nil, errors.Join(err, unix.Close(fd))
	}
	return newBatchSocket(fd)
}

// pickBySender attaches a filter that gives the last word of the source address, modulo n.
func pickBySender(fd, n int) error {
	const ipHeader = 1<<32 - 0x100000 // SKF_NET_OFF
	program := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_B | unix.BPF_ABS, K: ipHeader},
		{Code: unix.BPF_JMP | unix.BPF_JGE | unix.BPF_K, K: 6 << 4, Jt: 2}, // the IP version
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: ipHeader + 12},
		{Code: unix.BPF_JMP | unix.BPF_JA, K: 1},
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS, K: ipHeader + 20},
		{Code: unix.BPF_ALU | unix.BPF_MOD | unix.BPF_K, K: uint32(n)},
		{Code: unix.BPF_RET | unix.BPF_A},
	}
	return unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_REUSEPORT_CBPF, &unix.SockFprog{Len: uint16(len(program)), Filter: &program[0]})
}
