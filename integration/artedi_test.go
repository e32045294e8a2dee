package integration_test

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/attribute"
	api "go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/sdk/metric"

	"github.com/legacybridge/legacybridge/exporter/artedimetric"
	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

var installing sync.Mutex

// installNodeModule installs a directory's packages if one is missing, and returns node's path.
func installNodeModule(t *testing.T, dir, name string) string {
	t.Helper()
	node, npm := needNode(t), need(t, "npm", "install Node.js and npm")
	installing.Lock()
	defer installing.Unlock()
	if _, err := os.Stat(dir + "/node_modules/" + name); err != nil {
		run(t, dir, nil, npm, "ci", "--ignore-scripts", "--no-audit", "--no-fund")
	}
	return node
}

// startArtedi runs a Node service that uses a release of the real artedi.
func startArtedi(t *testing.T, version, listen string) *harness.Process {
	t.Helper()
	const dir = "testdata/artedi"
	node := installNodeModule(t, dir, "artedi-"+version)
	p, err := harness.Start(nil, node, dir+"/service.js", version, strings.TrimPrefix(listen, "127.0.0.1:"))
	require.NoError(t, err)
	t.Cleanup(p.Kill)
	require.NoError(t, p.AwaitLog("listening", 1))
	return p
}

func TestScrapingLiveArtedi(t *testing.T) {
	t.Parallel()
	const latency = "histogram latency{method=get,service=storage}"
	for version, path := range map[string]string{"1.4.1": `/a"b\n`, "2.0.3": `/a"b\n` + "\nc"} {
		listen := address(t)
		service := startArtedi(t, version, listen)
		b := startBridge(t, fmt.Sprintf("artedi: {endpoint: 'http://%s/metrics', %s}", listen, often), "")
		testkit.Get(t, "http://"+listen+"/awkward")
		testkit.Get(t, "http://"+listen+"/work")
		_, p := testkit.Find(t, b.await(map[string]string{
			latency: "count=6 sum=1430", "sum requests{code=200,method=get,service=storage}": "6", "gauge scrapes{service=storage}": "1",
			"histogram awkward{path=" + path + ",service=storage}": "count=1 sum=2", `gauge open{backend=a "quoted\ name,service=storage}`: "0.25",
		}), latency)
		_, want := testkit.Record(p.Dist.Bounds, 3, 7, 7, 42, 260, 1111)
		assert.Equal(t, want.Counts, p.Dist.Counts)
		assert.NotContains(t, b.Log(), "Dropped")

		testkit.Get(t, "http://"+listen+"/work")
		b.await(map[string]string{latency: "count=12 sum=2860"})
		service.Kill()
		b.await(map[string]string{"gauge artedi.up": "0"})
		startArtedi(t, version, listen)
		testkit.Get(t, "http://"+listen+"/work")
		_, restarted := testkit.Find(t, b.await(map[string]string{latency: "count=6 sum=1430"}), latency)
		assert.Greater(t, restarted.Start, p.Time)
	}
}

// rewritten is service.js after one request to /work, on the OpenTelemetry SDK.
func rewritten(t *testing.T) (url string) {
	t.Helper()
	exporter, err := artedimetric.New(artedimetric.WithConstLabels(map[string]string{"service": "storage"}))
	require.NoError(t, err)
	meter, get := metric.NewMeterProvider(metric.WithReader(exporter)).Meter("service"), attribute.String("method", "get")
	requests, _ := meter.Int64Counter("requests", api.WithDescription("requests completed"))
	open, _ := meter.Float64Gauge("open", api.WithDescription("connections now open"))
	latency, _ := meter.Float64Histogram("latency", api.WithDescription("time to answer"), api.WithExplicitBucketBoundaries(1e-7, 0.5, 5, 25, 100, 500))
	_, err = meter.Int64ObservableGauge("scrapes", api.WithDescription("set by a trigger"),
		api.WithInt64Callback(func(_ context.Context, o api.Int64Observer) error { o.Observe(1); return nil }))
	require.NoError(t, err)
	for _, ms := range []float64{3, 7, 7, 42, 260, 1111} {
		requests.Add(t.Context(), 1, api.WithAttributes(get, attribute.Int("code", 200)))
		latency.Record(t.Context(), ms, api.WithAttributes(get))
	}
	open.Record(t.Context(), 0.25, api.WithAttributes(attribute.String("backend", `a "quoted\ name`)))
	return testkit.ServeFunc(t, exporter.ServeHTTP)
}

func TestTheSDKWritesThePageThatArtediWrites(t *testing.T) {
	t.Parallel()
	listen := address(t)
	startArtedi(t, "2.0.3", listen)
	testkit.Get(t, "http://"+listen+"/work")
	want := slices.DeleteFunc(testkit.PageLines(testkit.Get(t, "http://"+listen).Body), func(l string) bool {
		return strings.Contains(l, " awkward ") // a family with no series
	})
	assert.Equal(t, want, testkit.PageLines(testkit.Get(t, rewritten(t)).Body))
}

func TestPrometheusAnswersQuantilesOverOurPages(t *testing.T) {
	t.Parallel()
	serve := address(t)
	prom := startPrometheus(t, serve, strings.TrimPrefix(rewritten(t), "http://"))
	startBridge(t, fmt.Sprintf("artedi: {endpoint: %q, %s}", testkit.Serve(t, testkit.Capture(t, "artedi/v2.0.3-edges.txt")), often),
		fmt.Sprintf("artedi: {endpoint: %q}", serve))
	prom.await(t, "histogram_quantile(0.5, latency)", "25") // the third of six values ends the bucket up to 25
	prom.await(t, `histogram_quantile(0.5, by_path{path="/a\"b"})`, "0.5")
	prom.await(t, `odd_values{k="neginf"}`, "-Inf")
}

func TestTheScrapeExampleKeepsAServicesOwnInstanceLabel(t *testing.T) {
	t.Parallel()
	serve := address(t)
	prom := startPrometheus(t, serve)
	startCollector(t, example(t, "scrape-to-prometheus.yaml"), "SERVE="+serve,
		"GLO="+testkit.Serve(t, testkit.Capture(t, "glo/cpplib-v4.json")), "ARTEDI="+testkit.Serve(t, "# TYPE a counter\na{instance=\"z1\"} 3\n"))
	prom.await(t, `a_total{exported_instance="z1"}`, "3")
	prom.await(t, "server_request_count_total", "45023")
	prom.await(t, "sum(glo_up) + sum(artedi_up)", "2")
}
