package send

import (
	"context"
	"io"
	"iter"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

// chunk is as many bytes as a Sender writes at once.
type chunk struct{ oneLine }

func (chunk) Encode([]translate.Resource, translate.Reporter) iter.Seq[translate.Packet] {
	return slices.Values([]translate.Packet{{Data: make([]byte, StreamChunk), Records: 1}})
}

// fillWindow sends to a peer that does not read, until data waits in the Sender's own socket. No write blocks.
func fillWindow(t *testing.T, problems *testkit.Problems) (s *Sender, peer net.Conn, sent int) {
	l, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer l.Close()
	s, err = New(Config{Transport: "tcp", Endpoint: l.Addr().String(), Report: problems.Report}, chunk{})
	require.NoError(t, err)
	for sent == 0 || s.current().unacknowledged() <= 2*StreamChunk {
		require.NoError(t, s.Send(t.Context(), nil, problems.Report))
		sent += StreamChunk
	}
	peer, err = l.Accept()
	require.NoError(t, err)
	t.Cleanup(func() { _ = peer.Close() })
	return s, peer, sent
}

func TestClosingWithDataInTheSocketIsAnUncountedLoss(t *testing.T) {
	var problems testkit.Problems
	s, _, _ := fillWindow(t, &problems)
	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	_ = s.Close(ctx)
	assert.True(t, problems.One(t, translate.Connection, "that the destination had not taken").Uncounted)
}

func TestCloseWaitsForAPeerThatIsStillReading(t *testing.T) {
	var problems testkit.Problems
	s, peer, sent := fillWindow(t, &problems)
	closed := make(chan error)
	go func() { closed <- s.Close(t.Context()) }()
	got, err := io.Copy(io.Discard, peer)
	require.NoError(t, err)
	require.NoError(t, <-closed)
	assert.EqualValues(t, sent, got)
	assert.Empty(t, problems.All())
}

// TCP_USER_TIMEOUT shortens the kernel's own timers here. The peer is alive and answers every probe,
// so this also shows why a Sender must not set that option.
func TestAConnectionThatTheKernelGivesUpIsAnUncountedLoss(t *testing.T) {
	var problems testkit.Problems
	s, _, _ := fillWindow(t, &problems)
	conn := s.current().(*streamConn)
	control(conn.raw, func(fd int) {
		keepalive, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_KEEPALIVE)
		require.NoError(t, err)
		assert.Equal(t, 1, keepalive)
		timeout, err := unix.GetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT)
		require.NoError(t, err)
		assert.Zero(t, timeout)
		require.NoError(t, unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, 100))
	})
	select {
	case <-conn.ended:
	case <-time.After(10 * time.Second):
		require.NoError(t, s.Close(t.Context()))
		t.Skip("before Linux 5.11, the option does not end a connection at a zero window")
	}
	require.NoError(t, s.Close(t.Context()))
	assert.True(t, problems.One(t, translate.Connection, "connection timed out").Uncounted)
}
