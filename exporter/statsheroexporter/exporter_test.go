package statsheroexporter_test

import (
	"bufio"
	"fmt"
	"net"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/component/componentstatus"

	"github.com/legacybridge/legacybridge/exporter/statsheroexporter"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/testkit/colkit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestDatagramsAreFilledAndNeverSplitALine(t *testing.T) {
	address := testkit.FreeAddress(t, "udp")
	sink := testkit.NewSink(t, "udp", address, nil)
	rig, export := colkit.Exporter(t, statsheroexporter.NewFactory(), "{endpoint: %q, max_packet_size: 24, prefix: p, resource_attributes: []}", address)
	require.NoError(t, export([]translate.Resource{{Attrs: testkit.Attrs("service.name", "s"), Metrics: []translate.Metric{
		testkit.Delta(testkit.Histogram("t", nil, 1, 2, 30)), testkit.Gauge("negative", translate.Int(-1)),
	}}}))
	want := []string{testkit.Frame("p.t:1|h", "p.t:2|h"), testkit.Frame("p.t:30|h")}
	sink.Await(t, want[0]+want[1])
	assert.Equal(t, want, sink.Received())
	rig.Stop()
	assert.EqualValues(t, 3, rig.Count("records", ""))
	assert.EqualValues(t, 1, rig.Count("dropped", translate.Unsupported))
}

func TestRetriesNeitherLoseNorDoubleState(t *testing.T) {
	for _, transport := range []string{"udp", "tcp", "unixgram"} {
		address := testkit.FreeAddress(t, transport)
		rig, export := colkit.Exporter(t, statsheroexporter.NewFactory(),
			"{endpoint: %q, transport: %s, dialect: estatsd, sending_queue: {enabled: false}, retry_on_failure: {enabled: false}}", address, transport)
		now := time.Now().Unix()
		batch := testkit.Batch(
			testkit.During(now+1, now+2, testkit.Counter("total", translate.Int(10))),
			testkit.Delta(testkit.Counter("half", translate.Float(1.5))),
			testkit.Delta(testkit.Counter("bad", translate.Int(-1))))
		for range 3 {
			require.Error(t, export(batch))
		}
		sink := testkit.NewSink(t, transport, address, nil)
		require.NoError(t, export(batch))
		sink.Await(t, testkit.Frame("total:10|m", "half:1|m"))
		assert.EqualValues(t, 1, rig.Count("dropped", ""))
	}
}

func TestTheQueueWaitsForATLSDestinationAndKeepsOrder(t *testing.T) {
	certs, address := testkit.NewCerts(t), testkit.FreeAddress(t, "tcp")
	_, export := colkit.Exporter(t, statsheroexporter.NewFactory(),
		"{endpoint: %q, transport: tcp, tls: {ca_file: %[2]q, cert_file: %[2]q, key_file: %[3]q}, retry_on_failure: {initial_interval: 10ms}}",
		address, certs.CertFile, certs.KeyFile)
	want := ""
	for i := range 20 {
		require.NoError(t, export(testkit.Batch(testkit.Gauge("g", translate.Int(int64(i))))))
		want += testkit.Frame(fmt.Sprintf("g:%d|g", i))
	}
	testkit.NewSink(t, "tcp", address, certs.Server).Await(t, want)
}

func TestABadSettingIsNamed(t *testing.T) {
	colkit.Refuses(t, statsheroexporter.NewFactory(), map[string]string{
		"{endpoint: 'a:1', initial_value: drop}":    "initial_value must be keep or auto",
		"prefix: a":                                 "endpoint must be set",
		"{endpoint: 'a:1', dialect: loose}":         "dialect",
		"{endpoint: 'a:1', histograms: none}":       "histograms",
		"{endpoint: 'a:1', max_packet_size: 3}":     "max_packet_size",
		"{endpoint: 'a:1', max_packet_size: 70000}": "over UDP",
		"{endpoint: 'a:1', tls: {ca_file: x}}":      "tls needs transport tcp",
	})
}

func ExampleNewFactory() {
	fmt.Println(statsheroexporter.NewFactory().Type())
	// Output: statshero
}

// Retries are off, so a batch that the stall sent back to the helper would be lost.
func TestAStallUsesUpNoRetriesAndShowsWhileItLasts(t *testing.T) {
	l, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer l.Close()
	rig, export := colkit.Exporter(t, statsheroexporter.NewFactory(), "{endpoint: %q, transport: tcp, dialect: statsd, timeout: 2s, "+
		"retry_on_failure: {enabled: false}}", l.Addr())
	const batches, points = 20, 1000
	key := strings.Repeat("k", 1000)
	for b := range batches {
		gauges := make([]translate.Metric, points)
		for i := range gauges {
			gauges[i] = testkit.Gauge(key+strconv.Itoa(i), translate.Int(int64(b*points+i)))
		}
		require.NoError(t, export(testkit.Batch(gauges...)))
	}
	peer, err := l.Accept()
	require.NoError(t, err)
	defer peer.Close()
	// The first timeout leaves a batch unfinished, and the second is that of the batch behind it.
	testkit.Eventually(t, func(c *assert.CollectT) {
		assert.GreaterOrEqual(c, rig.Count("warnings", translate.Connection), int64(2))
		assert.GreaterOrEqual(c, rig.Gauge("stalled_seconds")[0], int64(3))
	})
	statuses := rig.Host.Statuses()
	assert.Equal(t, componentstatus.StatusRecoverableError, statuses[len(statuses)-1])

	lines := bufio.NewScanner(peer)
	for i := range batches * points {
		require.True(t, lines.Scan())
		require.Equal(t, fmt.Sprintf("%s%d:%d|g", key, i%points, i), lines.Text())
	}
	testkit.Eventually(t, func(c *assert.CollectT) {
		statuses := rig.Host.Statuses()
		assert.Equal(c, componentstatus.StatusOK, statuses[len(statuses)-1])
		assert.Equal(c, []int64{0}, rig.Gauge("stalled_seconds"))
	})
	assert.Zero(t, rig.Count("warnings", "uncounted"))
}
