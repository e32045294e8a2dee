package testkit

import (
	"context"
	"errors"
	"math/rand/v2"
	"net"
	"strconv"
	"sync/atomic"
)

// The ports are below those that the kernel hands to clients, so none is taken
// between this check and its use. Each process starts at a place of its own.
const firstPort, portCount = 10000, 12000

var (
	portOffset = rand.Int64N(portCount)
	portsTaken atomic.Int64
)

// FreePort returns a loopback address that is free for both TCP and UDP.
func FreePort() (string, error) {
	var lc net.ListenConfig
	for range 100 {
		address := "127.0.0.1:" + strconv.FormatInt(firstPort+(portOffset+portsTaken.Add(1))%portCount, 10)
		tcp, err := lc.Listen(context.Background(), "tcp", address)
		if err != nil {
			continue
		}
		udp, err := lc.ListenPacket(context.Background(), "udp", address)
		if errors.Join(err, tcp.Close()) == nil {
			return address, udp.Close()
		}
	}
	return "", errors.New("found no free port")
}
