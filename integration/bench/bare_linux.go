package main

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os/signal"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// countDatagrams reads as our listener does, 64 datagrams at a time with a pause after a
// short read, but does nothing with them. It prints their number at SIGTERM, and waits to be killed.
func countDatagrams(address string) error {
	at, err := netip.ParseAddrPort(address)
	if err != nil {
		return err
	}
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	if err != nil {
		return err
	}
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, 8<<20) != nil {
		err = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, 8<<20)
	}
	err = errors.Join(err, unix.Bind(fd, &unix.SockaddrInet4{Port: int(at.Port()), Addr: at.Addr().As4()}))
	if err != nil {
		return err
	}
	headers := make([]struct {
		unix.Msghdr
		_ uint32
	}, 64)
	for i := range headers {
		headers[i].Iov = &unix.Iovec{Base: &make([]byte, 2048)[0]}
		headers[i].Iov.SetLen(2048)
		headers[i].SetIovlen(1)
	}
	ctx, stop := signal.NotifyContext(context.Background(), unix.SIGTERM)
	defer stop()
	fmt.Println("ready")
	for total := 0; ; {
		n, _, errno := unix.Syscall6(unix.SYS_RECVMMSG, uintptr(fd), uintptr(unsafe.Pointer(&headers[0])), uintptr(len(headers)), unix.MSG_DONTWAIT, 0, 0)
		if errno == 0 {
			total += int(n)
		} else if ctx.Err() != nil {
			fmt.Println(total, "datagrams")
			time.Sleep(time.Minute)
			return nil
		}
		if int(n) < len(headers) {
			time.Sleep(2 * time.Millisecond)
		}
	}
}
