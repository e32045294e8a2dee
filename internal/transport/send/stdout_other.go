//go:build !unix

package send

import (
	"io"
	"os"
)

type stdout struct{ io.Writer }

func (stdout) Close() error { return nil }

func openStdout() (io.WriteCloser, error) { return stdout{os.Stdout}, nil }

// StdoutClosed cannot tell on this system.
func StdoutClosed() bool { return false }
