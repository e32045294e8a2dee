package integration_test

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

// troubledBridge is healthy until causeFaults, because nothing has yet had to reach its dead destination.
type troubledBridge struct {
	*harness.Collector
	statsD, seismometer, mappingFile, config string
}

func startTroubledBridge(t *testing.T) *troubledBridge {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux counts the datagrams that its kernel drops")
	}
	stalled, err := new(net.ListenConfig).Listen(t.Context(), "unix", testkit.FreeAddress(t, "unix")) // never accepts
	require.NoError(t, err)
	t.Cleanup(func() { _ = stalled.Close() })
	b := &troubledBridge{statsD: address(t), seismometer: address(t), mappingFile: testkit.Write(t, "mapping.yaml", "mappings: []")}
	b.config = testkit.Write(t, "config.yaml", fmt.Sprintf(`
receivers:
  statshero: {endpoint: %q, aggregation_interval: 100ms, temporality: cumulative, mapping_file: %[4]q, storage: file_storage}
  seismometer: {endpoint: %[2]q, max_series: 10}
exporters:
  seismometer: {endpoint: %[3]q, sending_queue: {queue_size: 20}, retry_on_failure: {initial_interval: 100ms, max_interval: 200ms}}
  statshero: {endpoint: %[3]q, transport: tcp, retry_on_failure: {enabled: false}}
  seismometer/stalled: {endpoint: %[6]q, transport: unix}
extensions:
  file_storage: {directory: %[5]q}
service:
  extensions: [file_storage]
  pipelines:
    metrics: {receivers: [statshero], exporters: [seismometer]}
    metrics/2: {receivers: [seismometer], exporters: [statshero, seismometer/stalled]}`, b.statsD, b.seismometer, address(t), b.mappingFile, t.TempDir(), stalled.Addr()))
	b.Collector = startCollector(t, b.config)
	return b
}

// causeFaults sends two bad lines, a frame that cannot be counted, more datagrams than the kernel holds, and
// nine Seismometer series. One exporter gives those nine up, one stalls on their long comments, and another's queue fills. It also spoils the mapping file.
func (b *troubledBridge) causeFaults(t *testing.T) {
	udp := testkit.Dial(t, "udp", b.statsD)
	testkit.Send(t, udp, "oops", "oops", "1|4\n\x1f\x8b\x08x")
	testkit.Send(t, testkit.Dial(t, "tcp", b.seismometer), strings.ReplaceAll(increments("seismometer", 0, 9), `"event":{`, `"event":{"comment":"`+strings.Repeat("x", 100_000)+`",`))
	require.NoError(t, b.Signal(syscall.SIGSTOP))
	testkit.Send(t, udp, slices.Repeat([]string{"k:1|c"}, 40_000)...)
	require.NoError(t, b.Signal(syscall.SIGCONT))
	require.NoError(t, os.WriteFile(b.mappingFile, []byte("mappings: 7"), 0o600))
}

func TestEachShippedAlertFiresOnItsFault(t *testing.T) {
	t.Parallel()
	b := startTroubledBridge(t)
	// Minutes become seconds. A rule's wait is still longer than its range.
	rules := regexp.MustCompile(`(\d+)m\b`).ReplaceAllString(string(testkit.Read(t, testkit.Root(t, "examples", "alerts.yaml"))), "${1}s")
	// The bridge comes back on another port, as a new pod would.
	reborn := address(t)
	prom := startPrometheusWithRules(t, testkit.Write(t, "alerts.yaml", rules), b.TelemetryAddress(), reborn)
	prom.await(t, "sum(up)", "1")
	prom.await(t, "absent(ALERTS)", "1")
	fired := func(alert string) {
		prom.await(t, fmt.Sprintf(`max(max_over_time(ALERTS{alertname=%q,alertstate="firing"}[1h]))`, alert), "1")
	}

	b.causeFaults(t)
	alerts := regexp.MustCompile(`alert: (\w+)`).FindAllStringSubmatch(rules, -1)
	require.Len(t, alerts, strings.Count(rules, "summary: "))
	for _, alert := range alerts {
		if alert[1] != "BridgeIsDown" && alert[1] != "BridgeLostSavedState" {
			fired(alert[1])
		}
	}
	prom.await(t, `absent(ALERTS{alertname=~"BridgeIsDown|BridgeLostSavedState"})`, "1")
	b.Kill()
	fired("BridgeIsDown")

	require.NoError(t, os.WriteFile(b.mappingFile, []byte("mappings: []"), 0o600))
	again, err := harness.StartCollectorAt(reborn, harness.Distribution(), b.config)
	require.NoError(t, err)
	t.Cleanup(again.Kill)
	fired("BridgeLostSavedState")
	prom.await(t, `count(ALERTS{alertname="BridgeIsDown"})`, "1")
	for _, advice := range regexp.MustCompile(`log for "(.+?)"`).FindAllStringSubmatch(rules, -1) {
		assert.Contains(t, b.Log()+again.Log(), advice[1])
	}
	assert.Contains(t, b.Log(), "the destination is not taking data")
}

func TestAlertsOverHoursOfScrapes(t *testing.T) {
	t.Parallel()
	run(t, "testdata", nil, need(t, "promtool", "run `apt-get install prometheus` or `brew install prometheus`"), "test", "rules", "alerts_test.yaml")
}

func TestTheSuggestedAlertsAreValidAndFireOnTheFirstDrop(t *testing.T) {
	t.Parallel()
	listen := address(t)
	b := startBridge(t, listening("statshero", listen, ""), "")
	prom := startPrometheus(t, b.TelemetryAddress())
	prom.await(t, `otelcol_legacybridge_dropped{reason="malformed"}`, "0")
	testkit.Send(t, testkit.Dial(t, "tcp", listen), testkit.Frame("oops"))
	prom.await(t, `ALERTS{alertname="BridgeDropsData",reason="malformed"}`, "1")
	require.NoError(t, b.Stop())
}

// panelQueries returns the dashboard's query for each panel's title, with its variables filled in as Grafana would.
func panelQueries(t *testing.T, instance string) map[string]string {
	var dashboard struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr string }
		}
	}
	require.NoError(t, json.Unmarshal(testkit.Read(t, testkit.Root(t, "examples", "dashboard.json")), &dashboard))
	variables := strings.NewReplacer("$instance", instance, "$__rate_interval", "5m")
	queries := map[string]string{}
	for _, panel := range dashboard.Panels {
		require.Len(t, panel.Targets, 1, panel.Title)
		queries[panel.Title] = variables.Replace(panel.Targets[0].Expr)
	}
	return queries
}

func TestEachPanelOfTheDashboardShowsItsFault(t *testing.T) {
	t.Parallel()
	b := startTroubledBridge(t)
	prom := startPrometheus(t, b.TelemetryAddress())
	queries := panelQueries(t, b.TelemetryAddress())
	// Each check makes one number of a panel's query, which is then 1 if the panel is right.
	checks := map[string]string{
		"Dropped since start":                         "(%s) >= bool 2",
		"Datagrams dropped by the kernel since start": "(%s) > bool 0",
		"Points given up by exporters since start":    "(%s) == bool 9",
		"Losses of unknown size since start":          "(%s) == bool 1",
		"Dropped, by reason":                          `((%s) and {reason="malformed", receiver="statshero"}) == bool 2`,
		"Warnings, by reason":                         `((%s) and {reason="connection", exporter="seismometer"}) > bool 0`,
		"Records carried":                             "max(%s) > bool 0",
		"Share of max_series in use":                  "max(%s) == bool 0.9",
		"Share of each queue in use":                  "max(%s) == bool 1",
	}
	for title, query := range queries {
		require.Contains(t, checks, title)
		if strings.HasSuffix(title, "since start") {
			prom.await(t, query, "0")
		}
	}

	b.causeFaults(t)
	for title, check := range checks {
		prom.await(t, fmt.Sprintf(check, queries[title]), "1")
	}
	// With no bridge to ask, a 0 would be a false comfort.
	prom.await(t, "absent("+panelQueries(t, "another")["Dropped since start"]+")", "1")
}

func TestTheDistributionServesItsHealthAndProfiles(t *testing.T) {
	t.Parallel()
	health, profiles := address(t), address(t)
	startBridge(t, listening("statshero", address(t), ""), "", "  extensions: [health_check, pprof]",
		fmt.Sprintf("extensions: {health_check: {endpoint: %q}, pprof: {endpoint: %q}}", health, profiles))
	assert.Contains(t, testkit.Get(t, "http://"+health+"/").Body, "Server available")
	assert.Contains(t, testkit.Get(t, "http://"+profiles+"/debug/pprof/goroutine?debug=1").Body, "statsheroreceiver")
}
