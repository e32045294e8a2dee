package integration_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/DataDog/datadog-go/v5/statsd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestEveryRecordedStatsDCallGivesItsTotal(t *testing.T) {
	t.Parallel()
	for _, path := range glob(t, "testdata/captures/statsd/*.truth.json") {
		var calls []struct {
			Call, Name, Kind string
			Want             json.RawMessage
			Attributes       map[string]string
		}
		require.NoError(t, json.Unmarshal(testkit.Read(t, path), &calls))
		want := map[string]string{}
		for _, c := range calls {
			label, value := testkit.Label(map[string]string{"counter": "sum", "gauge": "gauge", "set": "gauge", "histogram": "histogram"}[c.Kind], c.Name, translate.NewAttrs(c.Attributes)), string(c.Want)
			if h := new(struct{ Count, Sum float64 }); json.Unmarshal(c.Want, h) == nil {
				value = fmt.Sprintf("count=%v sum=%v", h.Count, h.Sum)
			}
			want[label] = value
		}
		transport, base := "udp", strings.TrimSuffix(path, ".truth.json")
		var writes []string
		if strings.HasSuffix(base, ".tcp") {
			transport, writes = "tcp", []string{string(testkit.Read(t, base+".stream"))}
		} else {
			require.NoError(t, json.Unmarshal(testkit.Read(t, base+".json"), &writes))
		}
		listen := address(t)
		b := startBridge(t, fmt.Sprintf("statshero: {endpoint: %q, transport: %s, aggregation_interval: 1h}", listen, transport), "")
		testkit.Send(t, testkit.Dial(t, transport, listen), writes...)
		require.NoError(t, b.Stop())
		assert.Equal(t, want, testkit.Values(b.output()), path)
		assert.NotContains(t, b.Log(), "\twarn\t")
	}
}

// liveResults is what the calls of both live clients give.
var liveResults = map[string]string{
	"sum hits{env=prod,route=home}": "7", "sum jobs{env=prod}": "3", "histogram wait{env=prod}": "count=2 sum=54.5", "gauge load{env=prod}": "0.82",
	"gauge users{env=prod}": "2", "histogram size{env=prod}": "count=1 sum=1024", "histogram score{env=prod}": "count=1 sum=10",
}

func TestTheRealHotShots(t *testing.T) {
	t.Parallel()
	node := installNodeModule(t, "testdata/statsd", "hot-shots")
	for _, transport := range []string{"udp", "tcp"} {
		listen := address(t)
		b := startBridge(t, fmt.Sprintf("statshero: {endpoint: %q, transport: %s, aggregation_interval: 1h}", listen, transport), "")
		run(t, ".", nil, node, "testdata/statsd/client.js", transport, strings.TrimPrefix(listen, "127.0.0.1:"))
		require.NoError(t, b.Stop())
		assert.Equal(t, liveResults, testkit.Values(b.output()))
		assert.Contains(t, b.Log(), `"dropped": {"unsupported": 2}`)
	}
}

func TestTheRealDatadogGo(t *testing.T) {
	t.Parallel()
	for transport, scheme := range map[string]string{"udp": "", "unixgram": "unixgram://", "unix": "unixstream://"} {
		listen, settings := testkit.FreeAddress(t, transport), ""
		if scheme != "" {
			settings = "socket_permissions: 0o622"
		}
		b := startBridge(t, fmt.Sprintf("statshero: {endpoint: %q, transport: %s, aggregation_interval: 1h, %s}", listen, transport, settings), "")
		if info, err := os.Stat(listen); scheme != "" && assert.NoError(t, err) {
			assert.Equal(t, os.FileMode(0o622), info.Mode().Perm())
		}
		c, err := statsd.New(scheme+listen, statsd.WithTags([]string{"env:prod"}), statsd.WithExtendedClientSideAggregation(), statsd.WithoutTelemetry(), statsd.WithoutOriginDetection())
		require.NoError(t, err)
		route, then := []string{"route:home"}, time.Now().Add(-time.Hour).Truncate(time.Second)
		for _, err := range []error{
			c.Count("hits", 2, route, 1), c.Count("hits", 5, route, 1), c.Count("jobs", 5, nil, 1), c.Flush(), c.Decr("jobs", nil, 1), c.Decr("jobs", nil, 1),
			c.Timing("wait", 42*time.Millisecond, nil, 1), c.TimeInMilliseconds("wait", 12.5, nil, 1), c.GaugeWithTimestamp("load", 0.82, nil, 1, then),
			c.Set("users", "u1", nil, 1), c.Set("users", "u2", nil, 1), c.Histogram("size", 1024, nil, 1), c.Distribution("score", 10, nil, 1),
			c.SimpleEvent("deploy", "done"), c.SimpleServiceCheck("db", statsd.Ok), c.Close(),
		} {
			require.NoError(t, err)
		}
		require.NoError(t, b.Stop())
		assert.Equal(t, liveResults, testkit.Values(b.output()))
		assert.Equal(t, then.UnixNano(), testkit.Points(b.output(), "gauge load{env=prod}")[0].Time)
		assert.Contains(t, b.Log(), `"dropped": {"unsupported": 2}`)
	}
}

func TestPrometheusShowsADecrementedCounter(t *testing.T) {
	t.Parallel()
	listen, serve := testkit.FreeAddress(t, "unix"), address(t)
	prom := startPrometheus(t, serve)
	startBridge(t, fmt.Sprintf("statshero: {endpoint: %q, transport: unix, aggregation_interval: 100ms}", listen), fmt.Sprintf("prometheus: {endpoint: %q}", serve))
	conn := testkit.Dial(t, "unix", listen)
	testkit.Send(t, conn, "jobs:5|c\n")
	prom.await(t, "jobs_total", "5")
	testkit.Send(t, conn, "jobs:-2|c\n")
	prom.await(t, "jobs", "3")
}

func TestOneReceiverListensOnSeveralEndpoints(t *testing.T) {
	t.Parallel()
	port, path, serve := address(t), testkit.FreeAddress(t, "unixgram"), address(t)
	prom := startPrometheus(t, serve)
	startBridge(t, fmt.Sprintf("statshero: {endpoints: ['udp://%s', 'tcp://%[1]s', 'unixgram://%s'], preset: statsd_exporter}", port, path),
		fmt.Sprintf("artedi: {endpoint: %q, bucket_suffix: true}", serve))
	for i, to := range [][2]string{{"tcp", port}, {"udp", port}, {"unixgram", path}} {
		testkit.Send(t, testkit.Dial(t, to[0], to[1]), fmt.Sprintf("pool:%d|g\nhits:10|c\napi.wait:140|ms\n", 30*i))
		prom.await(t, "hits", fmt.Sprint(10*(i+1)))
		prom.await(t, "pool", fmt.Sprint(30*i))
	}
	prom.await(t, `api_wait{quantile="0.99"}`, "0.14")
	prom.await(t, "resets(pool[1h]) + resets(hits[1h])", "0")
}

func TestTheExampleConfigurationGivesPercentiles(t *testing.T) {
	t.Parallel()
	listen, serve := address(t), address(t)
	prom := startPrometheus(t, serve)
	startCollector(t, example(t, "statshero-to-prometheus.yaml"), "LISTEN="+listen, "SERVE="+serve, "INTERVAL=100ms")
	testkit.Send(t, testkit.Dial(t, "udp", listen), "wait:60|ms\nwait:90|ms")
	prom.await(t, "histogram_quantile(0.5, wait_milliseconds_bucket)", "75") // the middle of the bucket from 50 to 100
}

func TestTheExampleShowsItsOwnMetricsAndAnAgentsToPrometheus(t *testing.T) {
	t.Parallel()
	program, page, statsD := filepath.Join(t.TempDir(), "example"), address(t), address(t)
	run(t, testkit.Root(t), nil, "go", "build", "-o", program, "./examples/prometheus")
	p, err := harness.Start(nil, program, "-listen", page, "-statsd", statsD)
	require.NoError(t, err)
	t.Cleanup(p.Kill)
	prom := startPrometheus(t, page)
	prom.await(t, "up", "1")
	testkit.Send(t, testkit.Dial(t, "udp", statsD), "jobs.done:3|c\nwait:50|ms|#le:x")
	prom.await(t, "agent_jobs_done_total", "3")
	prom.await(t, `agent_wait_milliseconds_bucket{exported_le="x",le=~"100([.]0)?"}`, "1")
	prom.await(t, `count({__name__=~"shop_.*"}) > bool 0`, "1")
}
