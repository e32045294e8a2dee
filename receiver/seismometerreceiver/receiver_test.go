package seismometerreceiver_test

import (
	"bytes"
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/component/componenttest"
	"go.opentelemetry.io/collector/consumer/consumertest"
	"go.opentelemetry.io/collector/pdata/plog"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/testkit/colkit"
	"github.com/legacybridge/legacybridge/receiver/seismometerreceiver"
	"github.com/legacybridge/legacybridge/translate"
)

func start(t *testing.T, transport string) (*colkit.Rig, net.Conn) {
	t.Helper()
	address := testkit.FreeAddress(t, transport)
	rig := colkit.Receiver(t, seismometerreceiver.NewFactory(), "{transport: %s, endpoint: %q, retry_refused: true}", transport, address)
	return rig, testkit.Dial(t, transport, address)
}

func TestEveryTransport(t *testing.T) {
	for _, transport := range []string{"tcp", "udp", "unixgram"} {
		rig, conn := start(t, transport)
		capture := testkit.Capture(t, "seismometer/dumb-probe.jsonl")
		if transport == "tcp" {
			testkit.Send(t, conn, slices.Collect(slices.Chunk(capture, 7))...)
		} else {
			testkit.Send(t, conn, bytes.Split(bytes.TrimSpace(capture), []byte("\n"))...)
		}
		rig.Stop()
		assert.Equal(t, "9007199254740993", testkit.Values(rig.Received())["sum network_I_O.rx{device=eth0}"])
		assert.EqualValues(t, 14+3, rig.Count("records", ""), "values and given states")
	}
}

func TestOneListenerServesMetricsAndLogs(t *testing.T) {
	address, f := testkit.FreeAddress(t, "tcp"), seismometerreceiver.NewFactory()
	cfg, err := colkit.Config(f, "retry_refused: true\nendpoint: "+address)
	require.NoError(t, err)
	rig, logs := colkit.NewRig(t), new(consumertest.LogsSink)
	forMetrics, err := f.CreateMetrics(t.Context(), rig.ReceiverSettings(f), cfg, rig)
	require.NoError(t, err)
	forLogs, err := f.CreateLogs(t.Context(), rig.ReceiverSettings(f), cfg, logs)
	require.NoError(t, err)
	rig.Start(forMetrics)
	require.NoError(t, forLogs.Start(t.Context(), componenttest.NewNopHost()))

	rig.Refuse(colkit.ErrBusy) // retrying one pipeline must not repeat the other's data
	testkit.Send(t, testkit.Dial(t, "tcp", address), testkit.Capture(t, "seismometer/dumb-probe.jsonl"))
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Greater(c, rig.Refusals(), 2) })
	rig.Refuse(nil)
	rig.Stop()
	require.NoError(t, forLogs.Shutdown(t.Context()))

	assert.Len(t, testkit.Points(rig.Received(), "gauge uptime"), 1)
	got := map[string]plog.SeverityNumber{}
	for _, batch := range logs.AllLogs() {
		for _, rl := range batch.ResourceLogs().All() {
			for _, r := range rl.ScopeLogs().At(0).LogRecords().All() {
				got[r.Body().Str()] = r.SeverityNumber()
			}
		}
	}
	assert.Equal(t, 7, logs.LogRecordCount())
	assert.Equal(t, map[string]plog.SeverityNumber{
		"hôte injoignable": plog.SeverityNumberError, "availability: not_running": plog.SeverityNumberError,
		"RAID status: critical": plog.SeverityNumberError, "load average: warning": plog.SeverityNumberWarn,
		"users: ok": plog.SeverityNumberInfo, "disk: ok": plog.SeverityNumberInfo, "processes: ok": plog.SeverityNumberInfo,
	}, got)
}

func TestBadLinesLeaveTheConnectionOpen(t *testing.T) {
	rig, conn := start(t, "tcp")
	testkit.Send(t, conn, "a 1 1\n{oops\n", `{"v":2}`+"\n", strings.Repeat("x", 3<<20), "\na 2 2\na 4 3")
	require.NoError(t, conn.Close())
	testkit.Eventually(t, func(c *assert.CollectT) { assert.EqualValues(c, 7, testkit.Total(rig.Received(), "gauge a")) })
	for _, reason := range []translate.Reason{translate.Malformed, translate.Version, translate.TooLarge} {
		assert.EqualValues(t, 1, rig.Count("dropped", reason), reason)
	}
}

const increment = `{"v":3,"time":1,"event":{"name":"n","vset":{"value":{"value":1,"type":"differential"}}}}` + "\n"

func TestARefusingPipelineSlowsTCPSenders(t *testing.T) {
	const sent = 30_000 // several times what the receiver holds
	rig, conn := start(t, "tcp")
	rig.Refuse(colkit.ErrBusy)
	written := make(chan error)
	go func() {
		_, err := conn.Write([]byte(strings.Repeat(increment, sent)))
		written <- err
	}()
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Greater(c, rig.Refusals(), 4) })
	assert.Less(t, rig.Count("records", ""), int64(sent))

	rig.Refuse(nil)
	require.NoError(t, <-written)
	testkit.Eventually(t, func(c *assert.CollectT) { assert.EqualValues(c, sent, rig.Count("records", "")) })
	rig.Stop()
	assert.EqualValues(t, sent, testkit.Total(rig.Received(), "sum n"))
}

func TestWhatUDPSendsToARefusingPipelineIsAllAccountedFor(t *testing.T) {
	const datagrams, each = 80, 1000 // more than the receiver holds
	rig, conn := start(t, "udp")
	rig.Refuse(colkit.ErrBusy)
	for i := 1; i <= datagrams; i++ {
		testkit.Send(t, conn, strings.Repeat("a 1 1\n", each))
		testkit.Eventually(t, func(c *assert.CollectT) {
			assert.EqualValues(c, i*each, rig.Count("records", "")+rig.Count("dropped", ""))
		})
	}
	rig.Refuse(nil)
	rig.Stop()
	assert.Positive(t, rig.Count("dropped", translate.Refused))
	assert.EqualValues(t, datagrams*each, testkit.Total(rig.Received(), "gauge a")+rig.Count("dropped", translate.Refused))
}

func TestABadTagFileStopsStartUpAndNamesTheLine(t *testing.T) {
	colkit.Refuses(t, seismometerreceiver.NewFactory(), map[string]string{
		"tag_file: " + testkit.Write(t, "bad.tags", "# comment\n(*) . (**) . a\n"): "bad.tags: line 2",
		"tag_file: /nonexistent": "tag_file",
	})
}

func ExampleNewFactory() {
	fmt.Println(seismometerreceiver.NewFactory().Type())
	// Output: seismometer
}
