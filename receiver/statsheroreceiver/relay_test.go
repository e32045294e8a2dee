package statsheroreceiver_test

import (
	"fmt"
	"net"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestTheRelayPassesOnTheVeryBytes(t *testing.T) {
	frames := testkit.SplitFrames(testkit.Capture(t, "statshero/client.shp"))
	for _, transport := range []string{"udp", "tcp"} {
		target := testkit.FreeAddress(t, transport)
		sink := testkit.NewSink(t, transport, target, nil)
		rig, address := start(t, transport, fmt.Sprintf("relay: {endpoint: %q}", target))
		testkit.Send(t, testkit.Dial(t, transport, address), frames...)
		rig.Stop()
		sink.Await(t, string(testkit.Capture(t, "statshero/client.shp")))
		assert.Len(t, sink.Received(), map[string]int{"udp": len(frames), "tcp": 1}[transport])
		assert.EqualValues(t, 6, testkit.Total(rig.Received(), "sum chef_api.application.allRequests"))
		assert.Empty(t, rig.Logs.All())
	}
}

func TestWhatADeadRelayTargetMissesIsCounted(t *testing.T) {
	for _, transport := range []string{"udp", "tcp"} {
		rig, address := start(t, transport, fmt.Sprintf("relay: {endpoint: %q}", testkit.FreeAddress(t, transport)))
		testkit.Send(t, testkit.Dial(t, transport, address), testkit.Frame("a:1|m", "a:2|m"), testkit.Frame("a:4|m"))
		rig.Stop()
		assert.EqualValues(t, 7, testkit.Total(rig.Received(), "sum a"))
		assert.EqualValues(t, 3, rig.Count("dropped", translate.Relay), transport)
	}
}

func TestAStalledRelayTargetCostsTheReceiverNothing(t *testing.T) {
	stalled, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0") // never accepts
	require.NoError(t, err)
	defer stalled.Close()
	rig, address := start(t, "tcp", fmt.Sprintf("relay: {endpoint: %q}", stalled.Addr()))
	const frames = 40_000 // 40 MB
	testkit.Send(t, testkit.Dial(t, "tcp", address), strings.Repeat(testkit.Frame(strings.Repeat("k", 1000)+":1|m"), frames))
	testkit.Eventually(t, func(c *assert.CollectT) { assert.EqualValues(c, frames, rig.Count("records", "")) })
	rig.Stop()
	assert.Greater(t, rig.Count("dropped", translate.Relay), int64(frames/2))
	if runtime.GOOS == "linux" {
		assert.EqualValues(t, 1, rig.Count("warnings", "uncounted"), "the socket held megabytes")
	}
}
