package listen

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// control runs f on a socket's descriptor and reports whether it succeeded.
func control(socket datagramSocket, f func(fd int) bool) (ok bool) {
	raw, err := socket.SyscallConn()
	return err == nil && raw.Control(func(fd uintptr) { ok = f(int(fd)) }) == nil && ok
}

// growReceiveBuffer passes net.core.rmem_max if the process is allowed to.
func growReceiveBuffer(socket datagramSocket) {
	if !control(socket, func(fd int) bool {
		return unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, receiveBuffer) == nil
	}) {
		_ = socket.SetReadBuffer(receiveBuffer) // Linux caps the size rather than fail
	}
}

// kernelDrops returns how many datagrams the kernel has dropped on a socket.
func kernelDrops(socket datagramSocket) (uint32, bool) {
	var info [unix.SK_MEMINFO_VARS]uint32
	ok := control(socket, func(fd int) bool {
		size := uint32(unsafe.Sizeof(info))
		_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), unix.SOL_SOCKET, unix.SO_MEMINFO,
			uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
		return errno == 0
	})
	return info[unix.SK_MEMINFO_DROPS], ok
}
