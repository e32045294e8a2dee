package main

import (
	"fmt"
	"os"
	"strings"
	"syscall"

	"github.com/legacybridge/legacybridge/integration/harness"
)

// startBareLoop runs this program as one that only counts datagrams.
func startBareLoop(address string) (receiver, error) {
	self, err := os.Executable()
	if err != nil {
		return receiver{}, err
	}
	p, err := harness.Start(nil, self, "-bare", address)
	if err != nil {
		return receiver{}, err
	}
	return receiver{p, func() (t totals, err error) {
		err = p.Signal(syscall.SIGTERM)
		if err == nil {
			err = p.AwaitLog("datagrams", 1)
		}
		if err == nil {
			_, err = fmt.Sscan(strings.TrimPrefix(p.Log(), "ready"), &t.lines)
		}
		return t, err
	}}, p.AwaitLog("ready", 1)
}
