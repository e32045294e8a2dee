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
