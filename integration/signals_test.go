package integration_test

import (
	"context"
	"iter"
	"runtime"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/transport/send"
	"github.com/legacybridge/legacybridge/translate"
)

// repeated encodes every batch as the same packet.
type repeated translate.Packet

func (repeated) Commit() {}

func (r repeated) Encode([]translate.Resource, translate.Reporter) iter.Seq[translate.Packet] {
	return slices.Values([]translate.Packet{translate.Packet(r)})
}

// load sends increments through the exporters' own sender, which reconnects,
// until stop is called or for a minute.
func load(t *testing.T, format, address string) (sent *atomic.Int64, stop func()) {
	t.Helper()
	sent = new(atomic.Int64)
	sender, err := send.New(send.Config{Transport: "tcp", Endpoint: address, Report: testkit.Strict(t), Sent: func(n int) { sent.Add(int64(n)) }},
		repeated{Data: []byte(increments(format, 0, 10)), Records: 10})
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	done := make(chan struct{})
	go func() {
		defer close(done)
		for ; ctx.Err() == nil; time.Sleep(200 * time.Microsecond) {
			_ = sender.Send(context.Background(), nil, nil) // what fails is not counted as sent
		}
	}()
	return sent, func() {
		cancel()
		<-done
		require.NoError(t, sender.Close(context.Background()))
	}
}

func TestReloadsAndSIGTERMUnderLoadLoseNothing(t *testing.T) {
	eachPushFormat(t, func(t *testing.T, format string) {
		listen := address(t)
		b := startBridge(t, listening(format, listen, ""), "")
		sent, stop := load(t, format, listen)
		flowing := func() {
			before := sent.Load()
			testkit.Eventually(t, func(c *assert.CollectT) { assert.Greater(c, sent.Load(), before+2000) })
		}
		for range 3 {
			flowing()
			b.reload()
		}
		flowing()
		err := b.Stop()
		stop()
		require.NoError(t, err)
		assert.Equal(t, sent.Load(), b.delivered())
	})
}

func TestKernelDropsCompleteTheAccount(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux counts them")
	}
	t.Parallel()
	const sent = 40_000 // the largest buffer holds about half
	listen := address(t)
	b := startBridge(t, "statshero: {endpoint: '"+listen+"'}", "")
	require.NoError(t, b.Signal(syscall.SIGSTOP))
	testkit.Send(t, testkit.Dial(t, "udp", listen), slices.Repeat([]string{testkit.Frame("k:1|m")}, sent)...)
	require.NoError(t, b.Signal(syscall.SIGCONT))
	var lost int64
	testkit.Eventually(t, func(c *assert.CollectT) {
		lost = own(c, b.Collector, "legacybridge_kernel_dropped_datagrams")
		assert.EqualValues(c, sent, b.accepted(c)+lost)
	})
	require.NoError(t, b.Stop())
	assert.Positive(t, lost)
	assert.EqualValues(t, sent, b.delivered()+lost)
	assert.Contains(t, b.Log(), "raise sysctl net.core.rmem_max")
}

func TestASocketFileLeftBySIGKILLIsReplaced(t *testing.T) {
	t.Parallel()
	path := testkit.FreeAddress(t, "unixgram")
	b := startBridge(t, "seismometer: {transport: unixgram, endpoint: '"+path+"'}", "")
	b.Kill()
	require.FileExists(t, path)
	b.start()
	testkit.Send(t, testkit.Dial(t, "unixgram", path), "a 7 1")
	b.await(map[string]string{"gauge a": "7"})
}
