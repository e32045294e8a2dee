//go:build !linux

package listen

// growReceiveBuffer takes the largest buffer that the system allows.
func growReceiveBuffer(socket datagramSocket) {
	size := receiveBuffer
	for size > datagramBuffer && socket.SetReadBuffer(size) != nil {
		size /= 2
	}
}

// kernelDrops is known only on Linux.
func kernelDrops(datagramSocket) (uint32, bool) { return 0, false }
