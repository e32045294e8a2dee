package integration_test

import (
	"fmt"
	"testing"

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
	prom.await(t, `chef_api_application_allRequests_milliseconds_bucket{le="25"}`, "4") // 0, 4, 6, 18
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
