// Package freeport finds ports for servers that a test or the demo starts.
package freeport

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
const first, count = 10000, 12000

var (
	start = rand.Int64N(count)
	taken atomic.Int64
)

// Address returns a loopback address that is free for both TCP and UDP.
func Address() (string, error) {
	var lc net.ListenConfig
	for range 100 {
		address := "127.0.0.1:" + strconv.FormatInt(first+(start+taken.Add(1))%count, 10)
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
