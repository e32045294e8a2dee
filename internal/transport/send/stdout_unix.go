//go:build unix

package send

import (
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// openStdout returns a copy of the descriptor. On the original, a reader that has
// gone would end the whole process with SIGPIPE.
func openStdout() (io.WriteCloser, error) {
	fd, err := unix.FcntlInt(os.Stdout.Fd(), unix.F_DUPFD_CLOEXEC, 3)
	if err != nil {
		return nil, os.NewSyscallError("duplicating standard output", err)
	}
	return os.NewFile(uintptr(fd), "stdout"), nil
}

// StdoutClosed reports whether standard output is a pipe or a socket whose reader has gone.
func StdoutClosed() bool {
	stdout := []unix.PollFd{{Fd: int32(unix.Stdout)}}
	n, err := unix.Poll(stdout, 0)
	return err == nil && n > 0 && stdout[0].Revents&(unix.POLLERR|unix.POLLHUP) != 0
}
