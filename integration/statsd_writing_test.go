package integration_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/attribute"
	api "go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"

	"github.com/legacybridge/legacybridge/exporter/statsherometric"
	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// The shop's calls take from 0.00001 to 1.00003 ms, in even steps.
const (
	calls    = 100_003
	callsSum = calls * (calls + 1) / 2 * 1e-5
)

func newShop(t *testing.T, dialect statshero.Dialect, transport, endpoint string) *metric.MeterProvider {
	t.Helper()
	exporter, err := statsherometric.New(statsherometric.WithDialect(dialect), statsherometric.WithTransport(transport), statsherometric.WithEndpoint(endpoint))
	require.NoError(t, err)
	return metric.NewMeterProvider(metric.WithReader(metric.NewPeriodicReader(exporter)), metric.WithResource(resource.NewSchemaless(attribute.String("service.name", "shop"))))
}

// runShop sends one export of the real SDK.
func runShop(t *testing.T, dialect statshero.Dialect, transport, endpoint string, temperature float64) {
	t.Helper()
	provider := newShop(t, dialect, transport, endpoint)
	meter := provider.Meter("test")
	cost, err1 := meter.Float64Counter("cost")
	temp, err2 := meter.Float64Gauge("temp")
	wait, err3 := meter.Float64Histogram("wait", api.WithUnit("ms"))
	same, err4 := meter.Int64Histogram("same")
	require.NoError(t, errors.Join(err1, err2, err3, err4))
	cost.Add(t.Context(), 0.4, api.WithAttributes(attribute.String("route", "/a:b"), attribute.String("odd", "x,y:1|g\nz")))
	temp.Record(t.Context(), temperature)
	for i := range calls {
		wait.Record(t.Context(), float64(i+1)*1e-5)
		same.Record(t.Context(), 7)
	}
	require.NoError(t, provider.Shutdown(t.Context()))
}

// statsdInterval is what the real StatsD has made of an interval's lines.
type statsdInterval struct {
	Counters, Gauges map[string]float64
	Timers           map[string]map[string]float64
}

// startRealStatsD returns a function that gives the server one interval: all that send writes to a TCP endpoint.
func startRealStatsD(t *testing.T) func(send func(endpoint string)) statsdInterval {
	t.Helper()
	node, listen := installNodeModule(t, "testdata/statsd", "statsd"), address(t)
	_, port, _ := net.SplitHostPort(listen)
	_, admin, _ := net.SplitHostPort(address(t))
	config := testkit.Write(t, "config.js", fmt.Sprintf(`{servers: [{server: "./servers/tcp", address: "127.0.0.1", port: %s}], mgmt_address: "127.0.0.1", mgmt_port: %s,
		deleteCounters: true, percentThreshold: [50, 90, 99], backends: [%q]}`, port, admin, testkit.Root(t, "integration/testdata/statsd/backend.js")))
	server, err := harness.Start(nil, node, "testdata/statsd/node_modules/statsd/stats.js", config)
	require.NoError(t, err)
	t.Cleanup(server.Kill)
	require.NoError(t, server.AwaitLog("server is up", 1))
	round := 0
	return func(send func(endpoint string)) (got statsdInterval) {
		lines := received(t, send)
		testkit.Send(t, testkit.Dial(t, "tcp", listen), lines+"flush:1|c\n")
		round++
		require.NoError(t, server.AwaitLog("}}}\n", round))
		require.NoError(t, json.Unmarshal([]byte(regexp.MustCompile(`(?m)^\{.*`).FindAllString(server.Log(), -1)[round-1]), &got))
		assert.Zero(t, got.Counters["statsd.bad_lines_seen"])
		return got
	}
}

// received returns all that send writes to an endpoint, on connections that it closes one after another.
func received(t *testing.T, send func(endpoint string)) string {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	all := make(chan string)
	go func() {
		var text strings.Builder
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			n, _ := io.Copy(&text, conn)
			conn.Close()
			if n == 0 {
				break
			}
		}
		all <- text.String()
	}()
	send(listener.Addr().String())
	testkit.Dial(t, "tcp", listener.Addr().String()).Close()
	return <-all
}

func TestTheRealStatsDReadsTheStatsDDialect(t *testing.T) {
	t.Parallel()
	interval := startRealStatsD(t)
	for _, temperature := range []float64{0.4, -18.5} {
		got := interval(func(endpoint string) { runShop(t, statshero.StatsD, "tcp", endpoint, temperature) })
		assert.InDelta(t, 0.4, got.Counters["shop.cost.odd.x_y_1_g_z.route.a_b"], 0)
		assert.InDelta(t, temperature, got.Gauges["shop.temp"], 0)
		wait := got.Timers["shop.wait"]
		assert.Equal(t, []float64{calls, calls, 0.00001, 1.00003}, []float64{got.Timers["shop.same"]["count"], wait["count"], wait["lower"], wait["upper"]})
		assert.InEpsilon(t, callsSum, wait["sum"], 1e-8)
		// The SDK's buckets are 9% wide here.
		assert.InEpsilonSlice(t, []float64{0.5, 0.9, 0.99}, []float64{wait["upper_50"], wait["upper_90"], wait["upper_99"]}, 0.06)
	}
}

func TestTheRealStatsDWeighsUnequalReplicasByTheirSamples(t *testing.T) {
	t.Parallel()
	replica := func(endpoint string, samples int, value func(i int) float64) {
		provider := newShop(t, statshero.StatsD, "tcp", endpoint)
		wait, err := provider.Meter("test").Float64Histogram("wait", api.WithUnit("ms"))
		require.NoError(t, err)
		for i := range samples {
			wait.Record(t.Context(), value(i))
		}
		require.NoError(t, provider.Shutdown(t.Context()))
	}
	wait := startRealStatsD(t)(func(endpoint string) {
		replica(endpoint, 19_600, func(i int) float64 { return float64(1 + i%49) }) // 400 of each value from 1 to 49
		replica(endpoint, 400, func(i int) float64 { return float64(500 + i) })
	}).Timers["shop.wait"]
	const sum = 19_600*25 + 400*699.5
	assert.InEpsilonSlice(t, []float64{20_000, sum, sum / 20_000, 1, 899}, []float64{wait["count"], wait["sum"], wait["mean"], wait["lower"], wait["upper"]}, 1e-8)
	assert.InEpsilonSlice(t, []float64{25, 45, 699}, []float64{wait["upper_50"], wait["upper_90"], wait["upper_99"]}, 0.05)
}

func TestTheRealStatsdExporterReadsTheDogStatsDDialect(t *testing.T) {
	t.Parallel()
	theirs := startTheirs(t, "defaults: {observer_type: histogram, histogram_options: {buckets: [0.25, 0.5]}}")
	runShop(t, statshero.DogStatsD, "udp", theirs.listen(t), 0.4)
	testkit.Eventually(t, func(c *assert.CollectT) {
		page := samplesOf(c, theirs.page(c))
		assert.Subset(c, page, map[string]float64{
			`COUNTER cost{odd="x_y:1_g_z", route="/a:b", service_name="shop"}`: 0.4,
			`GAUGE temp{service_name="shop"}`:                                  0.4,
			`HISTOGRAM same_count{service_name="shop"}`:                        calls,
			`HISTOGRAM same_sum{service_name="shop"}`:                          7 * calls,
			`HISTOGRAM wait_count{service_name="shop"}`:                        calls,
			`HISTOGRAM wait_bucket{le="0.25", service_name="shop"}`:            25_000,
			`HISTOGRAM wait_bucket{le="0.5", service_name="shop"}`:             50_000,
		})
		assert.InEpsilon(c, callsSum, page[`HISTOGRAM wait_sum{service_name="shop"}`], 1e-8)
	})
}

func TestTheCollectorWritesBothDialectsOverEveryTransport(t *testing.T) {
	t.Parallel()
	for dialect, want := range map[string]map[string]string{
		"statsd":    {"sum cost.route.a": "0.4", "gauge temp": "-18", "histogram wait": "count=2000 sum=1500"},
		"dogstatsd": {"sum cost{route=/a}": "0.4", "gauge temp": "-18", "histogram wait": "count=2000 sum=1500"},
	} {
		for _, transport := range []string{"udp", "tcp", "unix", "unixgram"} {
			in, between := address(t), testkit.FreeAddress(t, transport)
			last := startBridge(t, fmt.Sprintf("statshero: {endpoint: %q, transport: %s, aggregation_interval: 1h, relative_gauges: %t}", between, transport, dialect == "statsd"), "")
			first := startBridge(t, fmt.Sprintf("statshero: {endpoint: %q, aggregation_interval: 1h, histogram: {buckets: [0.5, 1]}}", in),
				fmt.Sprintf("statshero: {endpoint: %q, transport: %s, dialect: %s}", between, transport, dialect))
			testkit.Send(t, testkit.Dial(t, "udp", in), "cost:0.4|c|#route:/a\ntemp:-18|g\nwait:0.5:1|ms|@0.001")
			require.NoError(t, errors.Join(first.Stop(), last.Stop()))
			assert.Equal(t, want, testkit.Values(last.output()), "%s by %s", dialect, transport)
		}
	}
}
