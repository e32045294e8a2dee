package listen

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestNoOtherProgramCanShareTheUDPPort(t *testing.T) {
	cfg := Config{Transport: "udp", Endpoint: testkit.FreeAddress(t, "udp"), Readers: 2}
	s, err := Start(t.Context(), cfg, nil, new(recorder), testkit.Strict(t))
	require.NoError(t, err)
	defer s.Shutdown()
	for _, option := range []int{unix.SO_REUSEPORT, unix.SO_REUSEADDR} {
		rival := net.ListenConfig{Control: func(_, _ string, c syscall.RawConn) (err error) {
			controlErr := c.Control(func(fd uintptr) { err = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, option, 1) })
			return errors.Join(controlErr, err)
		}}
		_, err = rival.ListenPacket(t.Context(), "udp", cfg.Endpoint)
		assert.ErrorIs(t, err, syscall.EADDRINUSE)
	}
}

// meeting keeps the datagrams of each host. A batch waits until two are being read.
type meeting struct {
	Handler
	both sync.WaitGroup
	mu   sync.Mutex
	got  map[netip.Addr]string
}

func (m *meeting) Datagrams(batch []translate.Datagram) {
	m.both.Done()
	m.both.Wait()
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, d := range batch {
		m.got[d.From.Addr()] += string(d.Data)
	}
}

func TestABacklogOfTwoHostsIsReadAtOnceAndEachInOrder(t *testing.T) {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	require.NoError(t, err)
	address := conn.LocalAddr().String()
	socket, err := newUDPSocket(conn, 2, receiveBuffer)
	require.NoError(t, err)
	defer socket.Close()

	want := map[netip.Addr]string{}
	for i := range batchSize {
		host := netip.AddrFrom4([4]byte{127, 0, 0, byte(2 + i%2)}) // from a new port each time
		sender, err := (&net.Dialer{LocalAddr: &net.UDPAddr{IP: host.AsSlice()}}).DialContext(t.Context(), "udp", address)
		require.NoError(t, err)
		data := fmt.Sprint(i, strings.Repeat(" ", 1000))
		testkit.Send(t, sender, data)
		require.NoError(t, sender.Close())
		want[host] += data
	}
	m := &meeting{got: map[netip.Addr]string{}}
	m.both.Add(2)
	require.NoError(t, socket.receive(m, testkit.Strict(t)))
	assert.Equal(t, want, m.got)
}
