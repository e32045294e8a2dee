package integration_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

func replayClient(t *testing.T, address string) {
	t.Helper()
	testkit.Send(t, testkit.Dial(t, "udp", address), testkit.SplitFrames(testkit.Capture(t, "statshero/client.shp"))...)
}

func TestPrometheusGetsBothMetricsOfOneKey(t *testing.T) {
	t.Parallel()
	listen, serve := address(t), address(t)
	prom := startPrometheus(t, serve)
	startCollector(t, example(t, "statshero-to-prometheus.yaml"), "LISTEN="+listen, "SERVE="+serve, "INTERVAL=200ms")
	replayClient(t, listen)
	prom.await(t, "chef_api_application_allRequests_total", "6")
	prom.await(t, "chef_api_application_allRequests_milliseconds_count", "6")
	prom.await(t, "chef_api_application_allRequests_milliseconds_sum", "164")
	prom.await(t, `chef_api_application_allRequests_milliseconds_bucket{le=~"25([.]0)?"}`, "4") // 0, 4, 6, 18
}

func TestPrometheusGetsBothMetricsWithDefaultSettings(t *testing.T) {
	t.Parallel()
	listen, serve := address(t), address(t)
	prom := startPrometheus(t, serve)
	startBridge(t, fmt.Sprintf("statshero: {endpoint: %q, aggregation_interval: 100ms}", listen), fmt.Sprintf("prometheus: {endpoint: %q}", serve))
	for i := 1; i <= 2; i++ {
		replayClient(t, listen)
		prom.await(t, "chef_api_application_allRequests_total", fmt.Sprint(6*i))
		prom.await(t, "chef_api_application_allRequests_milliseconds_sum", fmt.Sprint(164*i))
	}
}

func TestABadSettingStopsStartUp(t *testing.T) {
	t.Parallel()
	_, err := harness.StartCollector(built(t, "otelcol-legacy"), example(t, "statshero-to-prometheus.yaml"), "INTERVAL=0s")
	require.ErrorContains(t, err, "aggregation_interval must be positive")
}

func TestAutoexportSelectsOursByTheEnvironment(t *testing.T) {
	t.Parallel()
	for name, want := range map[string]string{
		"statshero":   `^1\|\d+\n(api\.byRoute\.usersId\.GET:\d+\|h\n){3}$`,
		"seismometer": `"name":"http.server.request.duration".*"count":\{"value":3\b`,
	} {
		server := address(t)
		sink, prefix := testkit.NewSink(t, "tcp", server, nil), "LEGACYBRIDGE_"+strings.ToUpper(name)
		run(t, ".", []string{"OTEL_METRICS_EXPORTER=" + name, prefix + "_TRANSPORT=tcp", prefix + "_ENDPOINT=" + server}, "go", "run", "./autoexport")
		testkit.Eventually(t, func(c *assert.CollectT) { assert.Regexp(c, want, sink.Text()) })
	}
}

func TestACollectorGivesTheClientsKeysBack(t *testing.T) {
	t.Parallel()
	listen, server := address(t), address(t)
	sink := testkit.NewSink(t, "tcp", server, nil)
	startBridge(t, fmt.Sprintf("statshero: {endpoint: %q, aggregation_interval: 100ms, preset: stats_hero}", listen), fmt.Sprintf(
		`statshero: {endpoint: %q, transport: tcp, preset: stats_hero, rules: [{match: "*.utilization", key: "{1}.percent", scale: 100}]}`, server))
	testkit.Send(t, testkit.Dial(t, "udp", listen), testkit.Frame("chef_api.upstreamRequests.rdbms.chef_sql.fetch:6|h"), "cpu.utilization:0.37|g")
	testkit.Eventually(t, func(c *assert.CollectT) {
		assert.Contains(c, sink.Text(), "\nchef_api.upstreamRequests.rdbms.chef_sql.fetch:6|h\n")
		assert.Contains(c, sink.Text(), "\ncpu.percent:37|g\n")
	})
}
