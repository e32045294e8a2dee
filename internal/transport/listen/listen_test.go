package listen_test

import (
	"bytes"
	"net"
	"net/netip"
	"os"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/translate"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// counter counts datagrams and lines, once its gate, if it has one, is open.
type counter struct {
	gate chan struct{}
	n    atomic.Int64
}

func (c *counter) Datagrams(batch []translate.Datagram) {
	if c.gate != nil {
		<-c.gate
	}
	c.n.Add(int64(len(batch)))
}

func (c *counter) Stream(netip.AddrPort) listen.Stream {
	return func(data []byte, _ bool) (int, bool) {
		c.n.Add(int64(bytes.Count(data, []byte{'\n'})))
		return bytes.LastIndexByte(data, '\n') + 1, true
	}
}

func start(t *testing.T, transport, address string, h listen.Handler) (listen.Group, *testkit.Problems) {
	t.Helper()
	problems := new(testkit.Problems)
	s, err := listen.Start(t.Context(), listen.Config{Transport: transport, Endpoint: address}, nil, h, problems.Report)
	require.NoError(t, err)
	t.Cleanup(s.Shutdown)
	return s, problems
}

func TestKernelDropsAreCountedWithAdvice(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux counts them")
	}
	h := &counter{gate: make(chan struct{})}
	s, problems := start(t, "udp", "127.0.0.1:0", h)
	conn, datagram := testkit.Dial(t, "udp", s.Addr().String()), make([]byte, 60_000)
	const sent = 600 // over twice the socket's buffer
	for range sent {
		testkit.Send(t, conn, datagram)
	}
	close(h.gate)
	s.Shutdown()
	require.NotEmpty(t, problems.All())
	assert.Contains(t, problems.All()[0].Cause, "net.core.rmem_max")
	assert.Equal(t, sent, int(h.n.Load())+problems.Dropped(translate.KernelBuffer))
}

func TestAChattySendersLastLinesArriveWhetherItGoesQuietOrTheServerStops(t *testing.T) {
	h := new(counter)
	s, problems := start(t, "tcp", "127.0.0.1:0", h)
	conn, sent := testkit.Dial(t, "tcp", s.Addr().String()), int64(0)
	chat := func(lines int) {
		for range lines {
			testkit.Send(t, conn, "a\n")
			sent++
			time.Sleep(200 * time.Microsecond)
		}
	}
	for _, lines := range []int{50, 1, 50} {
		chat(lines)
		testkit.Eventually(t, func(c *assert.CollectT) { assert.Equal(c, sent, h.n.Load()) })
		time.Sleep(150 * time.Millisecond) // long enough to end any gathering
	}
	chat(50)
	s.Shutdown()
	assert.Equal(t, sent, h.n.Load())
	assert.Empty(t, problems.All())
}

// A stall of the test itself also ends the draining, so one exact attempt is enough.
func TestAChattySendersLinesArriveWhileTheServerDrains(t *testing.T) {
	testkit.Eventually(t, func(c *assert.CollectT) {
		h := new(counter)
		s, _ := start(t, "tcp", "127.0.0.1:0", h)
		conn, sent := testkit.Dial(t, "tcp", s.Addr().String()), int64(0)
		go s.Shutdown()
		for begun := time.Now(); time.Since(begun) < 400*time.Millisecond; sent++ {
			_, err := conn.Write([]byte("a\n"))
			require.NoError(c, err)
			time.Sleep(200 * time.Microsecond)
		}
		s.Shutdown()
		assert.Equal(c, sent, h.n.Load())
	})
}

func TestOnlyAStaleSocketFileIsReplaced(t *testing.T) {
	path := testkit.FreeAddress(t, "unixgram")
	cfg := listen.Config{Transport: "unixgram", Endpoint: path}
	require.NoError(t, os.WriteFile(path, nil, 0o600))
	_, err := listen.Start(t.Context(), cfg, nil, new(counter), nil)
	require.ErrorContains(t, err, "is not a socket")
	require.NoError(t, os.Remove(path))

	other, err := new(net.ListenConfig).ListenPacket(t.Context(), "unixgram", path)
	require.NoError(t, err)
	_, err = listen.Start(t.Context(), cfg, nil, new(counter), nil)
	require.ErrorContains(t, err, "another process")
	require.NoError(t, other.Close())
	require.FileExists(t, path)

	h := new(counter)
	s, _ := start(t, "unixgram", path, h)
	testkit.Send(t, testkit.Dial(t, "unixgram", path), "x")
	s.Shutdown()
	assert.EqualValues(t, 1, h.n.Load())
	assert.NoFileExists(t, path)
}

func TestARecordCutShortByShutdownIsCountedAndNotRead(t *testing.T) {
	h := new(counter)
	s, problems := start(t, "tcp", "127.0.0.1:0", h)
	testkit.Send(t, testkit.Dial(t, "tcp", s.Addr().String()), "whole\nhal")
	s.Shutdown()
	assert.EqualValues(t, 1, h.n.Load())
	assert.Equal(t, 1, problems.One(t, translate.Shutdown, "hal").Dropped)
}
