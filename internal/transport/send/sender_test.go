package send_test

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"iter"
	"net"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/transport/send"
	"github.com/legacybridge/legacybridge/translate"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// numbered writes each batch as size lines, numbered on from the last commit.
type numbered struct{ size, next int }

const lineSize = 1000

func line(i int) string { return fmt.Sprintf("%0*d\n", lineSize-1, i) }

func (n *numbered) Commit() { n.next += n.size }

func (n *numbered) Encode([]translate.Resource, translate.Reporter) iter.Seq[translate.Packet] {
	return func(yield func(translate.Packet) bool) {
		for i := range n.size {
			if !yield(translate.Packet{Data: []byte(line(n.next + i)), Records: 1}) {
				return
			}
		}
	}
}

type rig struct {
	*send.Sender
	problems testkit.Problems
	sent     atomic.Int64
}

func newRig(t *testing.T, transport, address string, cfg *tls.Config, size int) *rig {
	t.Helper()
	r := new(rig)
	var err error
	r.Sender, err = send.New(send.Config{
		Transport: transport, Endpoint: address, TLS: cfg, Report: r.problems.Report, Sent: func(n int) { r.sent.Add(int64(n)) },
	}, &numbered{size: size})
	require.NoError(t, err)
	t.Cleanup(func() { _ = r.Close(t.Context()) })
	return r
}

func (r *rig) send(ctx context.Context) error { return r.Send(ctx, nil, r.problems.Report) }

// stall sends a batch too large for the kernel's buffers to a peer that does not read.
func stall(t *testing.T) (r *rig, l net.Listener, peer net.Conn, size int) {
	t.Helper()
	l, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = l.Close() })
	size = 32_000
	r = newRig(t, "tcp", l.Addr().String(), nil, size)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result := make(chan error)
	go func() { result <- r.send(ctx) }()
	peer, err = l.Accept()
	require.NoError(t, err)
	t.Cleanup(func() { _ = peer.Close() })
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Positive(c, r.sent.Load()) })
	cancel()
	require.ErrorIs(t, <-result, send.ErrUnfinished)
	return r, l, peer, size
}

func TestADestinationThatIsDownOrRestartsLosesNothing(t *testing.T) {
	for _, transport := range []string{"tcp", "udp", "unixgram"} {
		t.Run(transport, func(t *testing.T) {
			address := testkit.FreeAddress(t, transport)
			r := newRig(t, transport, address, nil, 1)
			for i := range 3 {
				require.Error(t, r.send(t.Context()), "nothing listens")
				sink := testkit.NewSink(t, transport, address, nil)
				require.NoError(t, r.send(t.Context()))
				sink.Await(t, line(i))
				sink.Close()
				if transport == "unixgram" {
					require.NoError(t, os.Remove(address))
				}
			}
		})
	}
}

func TestAStalledBatchIsFinishedOnTheSameConnection(t *testing.T) {
	r, _, peer, size := stall(t)
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	err := r.send(ctx)
	require.ErrorIs(t, err, context.DeadlineExceeded)
	require.NotErrorIs(t, err, send.ErrUnfinished, "the second batch was not begun")

	got := make([]byte, lineSize)
	for i := range size {
		_, err := io.ReadFull(peer, got)
		require.NoError(t, err)
		require.Equal(t, line(i), string(got))
	}
	require.NoError(t, r.Flush(t.Context()))
}

func TestAReconnectStartsAtAPacketAndRepeatsNone(t *testing.T) {
	r, l, peer, size := stall(t)
	before := int(r.sent.Load())
	require.NoError(t, peer.Close())
	second, err := l.Accept()
	require.NoError(t, err)
	defer second.Close()
	go func() { assert.NoError(t, r.Close(t.Context())) }()
	rest, err := io.ReadAll(second)
	require.NoError(t, err)

	require.Zero(t, len(rest)%lineSize)
	first := size - len(rest)/lineSize
	assert.GreaterOrEqual(t, first, before)
	assert.True(t, strings.HasPrefix(string(rest), line(first)))
	assert.EqualValues(t, size, r.sent.Load())
	r.problems.One(t, translate.Connection, "what the destination had not read is lost")
}

func TestCloseCountsWhatIsUnsent(t *testing.T) {
	r, _, _, size := stall(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.ErrorIs(t, r.Close(ctx), context.Canceled)
	assert.Equal(t, size, int(r.sent.Load())+r.problems.Dropped(translate.Shutdown))
	require.ErrorIs(t, r.send(t.Context()), send.ErrClosed)
}

func TestARefusedClientCertificateIsAnErrorAndNotALoss(t *testing.T) {
	certs, address := testkit.NewCerts(t), testkit.FreeAddress(t, "tcp")
	sink := testkit.NewSink(t, "tcp", address, certs.Server)
	require.ErrorContains(t, newRig(t, "tcp", address, certs.Anonymous, 1).send(t.Context()), "certificate required")
	require.NoError(t, newRig(t, "tcp", address, certs.Client, 1).send(t.Context()))
	sink.Await(t, line(0))
}
