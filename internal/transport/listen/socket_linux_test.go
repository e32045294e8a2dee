package listen

import (
	"fmt"
	"net"
	"net/netip"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
)

// gate keeps the datagrams of each host, and holds up 127.0.0.2 until it is opened.
type gate struct {
	Handler
	open chan struct{}
	mu   sync.Mutex
	got  map[string]string
}

func (g *gate) Datagram(data []byte, from netip.AddrPort) {
	if from.Addr().String() == "127.0.0.2" {
		<-g.open
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	g.got[from.Addr().String()] += string(data)
}

func TestHostsAreReadAtOnceAndEachInOrder(t *testing.T) {
	g := &gate{open: make(chan struct{}), got: map[string]string{}}
	cfg := Config{Transport: "udp", Endpoint: testkit.FreeAddress(t, "udp"), Readers: 2}
	s, err := Start(t.Context(), cfg, g, testkit.Strict(t))
	require.NoError(t, err)
	defer s.Shutdown()
	_, err = Start(t.Context(), cfg, g, testkit.Strict(t))
	assert.ErrorContains(t, err, "address already in use")

	want := ""
	for i := range 50 {
		want += fmt.Sprint(i, " ")
		for _, host := range []byte{2, 3} { // from a new port each time
			conn, err := (&net.Dialer{LocalAddr: &net.UDPAddr{IP: net.IPv4(127, 0, 0, host)}}).DialContext(t.Context(), "udp", cfg.Endpoint)
			if assert.NoError(t, err) {
				_, err = fmt.Fprint(conn, i, " ")
				assert.NoError(t, err)
				assert.NoError(t, conn.Close())
			}
		}
	}
	assert.EventuallyWithT(t, func(c *assert.CollectT) {
		g.mu.Lock()
		defer g.mu.Unlock()
		assert.Equal(c, want, g.got["127.0.0.3"])
	}, 30*time.Second, 10*time.Millisecond)
	close(g.open)
	s.Shutdown()
	assert.Equal(t, want, g.got["127.0.0.2"])
}
