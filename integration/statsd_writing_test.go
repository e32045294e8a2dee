package integration_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"regexp"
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

// runShop sends one export of the real SDK.
func runShop(t *testing.T, dialect statshero.Dialect, transport, endpoint string, temperature float64) {
	t.Helper()
	exporter, err := statsherometric.New(statsherometric.WithDialect(dialect), statsherometric.WithTransport(transport), statsherometric.WithEndpoint(endpoint))
	require.NoError(t, err)
	provider := metric.NewMeterProvider(metric.WithReader(metric.NewPeriodicReader(exporter)), metric.WithResource(resource.NewSchemaless(attribute.String("service.name", "shop"))))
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

func TestTheRealStatsDReadsTheStatsDDialect(t *testing.T) {
	t.Parallel()
	node, listen := installNodeModule(t, "testdata/statsd", "statsd"), address(t)
	_, port, _ := net.SplitHostPort(listen)
	_, admin, _ := net.SplitHostPort(address(t))
	config := testkit.Write(t, "config.js", fmt.Sprintf(`{servers: [{server: "./servers/tcp", address: "127.0.0.1", port: %s}], mgmt_address: "127.0.0.1", mgmt_port: %s,
		flushInterval: 300, deleteCounters: true, percentThreshold: [50, 90, 99], backends: [%q]}`, port, admin, testkit.Root(t, "integration/testdata/statsd/backend.js")))
	server, err := harness.Start(nil, node, "testdata/statsd/node_modules/statsd/stats.js", config)
	require.NoError(t, err)
	t.Cleanup(server.Kill)
	require.NoError(t, server.AwaitLog("server is up", 1))

	for round, temperature := range []float64{0.4, -18.5} {
		runShop(t, statshero.StatsD, "tcp", listen, temperature)
		require.NoError(t, server.AwaitLog("}}}\n", round+1))
		var got struct {
			Counters, Gauges map[string]float64
			Timers           map[string]map[string]float64
		}
		require.NoError(t, json.Unmarshal([]byte(regexp.MustCompile(`(?m)^\{.*`).FindAllString(server.Log(), -1)[round]), &got))
		assert.Zero(t, got.Counters["statsd.bad_lines_seen"])
		assert.InDelta(t, 0.4, got.Counters["shop.cost.odd.x_y_1_g_z.route.a_b"], 0)
		assert.InDelta(t, temperature, got.Gauges["shop.temp"], 0)
		wait := got.Timers["shop.wait"]
		assert.Equal(t, []float64{calls, calls, 0.00001, 1.00003}, []float64{got.Timers["shop.same"]["count"], wait["count"], wait["lower"], wait["upper"]})
		// The SDK's buckets are 9% wide here.
		assert.InEpsilonSlice(t, []float64{0.5, 0.5, 0.9, 0.99}, []float64{wait["mean"], wait["upper_50"], wait["upper_90"], wait["upper_99"]}, 0.06)
	}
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
