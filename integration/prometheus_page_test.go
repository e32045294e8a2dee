package integration_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

// startBothPages runs some receivers into contrib's prometheus exporter and ours, and returns their addresses in that order.
func startBothPages(t *testing.T, receivers map[string]string, settings string) [2]string {
	pages := [2]string{address(t), address(t)}
	var ids, lines []string
	for id, settings := range receivers {
		ids = append(ids, id)
		lines = append(lines, id+": "+settings)
	}
	startCollector(t, testkit.Write(t, "config.yaml", fmt.Sprintf(`
receivers: {%s}
exporters: {prometheus: {endpoint: %q, %s}, prometheus_page: {endpoint: %q, %[3]s}}
service: {pipelines: {metrics: {receivers: [%[5]s], exporters: [prometheus, prometheus_page]}}}`,
		strings.Join(lines, ", "), pages[0], settings, pages[1], strings.Join(ids, ", "))))
	return pages
}

func scrapePage(t *testing.T, at, accept string) map[string]string {
	t.Helper()
	return testkit.Samples(t, testkit.Families(t, "http://"+at+"/metrics", accept))
}

// awaitSamePages waits until the first page has some number of series, and the second has the same in both formats.
func awaitSamePages(t *testing.T, pages [2]string, least int) {
	t.Helper()
	for _, accept := range []string{testkit.AcceptText, testkit.AcceptProtobuf} {
		testkit.Eventually(t, func(c *assert.CollectT) {
			want := scrapePage(t, pages[0], accept)
			require.GreaterOrEqual(c, len(want), least)
			require.Equal(c, want, scrapePage(t, pages[1], accept))
		})
	}
}

// sendCaptures sends each capture of a push format. Each StatsD capture has names of its own, since some give one key different types.
func sendCaptures(t *testing.T, statsHero, seismometer string) {
	udp := testkit.Dial(t, "udp", statsHero)
	testkit.Send(t, udp, testkit.SplitFrames(testkit.Capture(t, "statshero/client.shp"))...)
	for i, path := range glob(t, "testdata/captures/stats*/*.json", "testdata/captures/statsd/*.stream") {
		datagrams := []string{string(testkit.Read(t, path))}
		if strings.HasSuffix(path, ".truth.json") {
			continue
		} else if filepath.Ext(path) == ".json" {
			require.NoError(t, json.Unmarshal(testkit.Read(t, path), &datagrams))
		}
		for _, datagram := range datagrams {
			testkit.Send(t, udp, strings.ReplaceAll(datagram, "app.", fmt.Sprintf("app%d.", i)))
		}
	}
	for _, path := range glob(t, "testdata/captures/seismometer/*.jsonl") {
		testkit.Send(t, testkit.Dial(t, "tcp", seismometer), testkit.Read(t, path))
	}
}

func TestBothPrometheusExportersHaveTheSameSeriesOfEveryCapture(t *testing.T) {
	t.Parallel()
	statsHero, seismometer := address(t), address(t)
	scraped := func(pattern string) string {
		var urls []string
		for _, path := range glob(t, "testdata/captures/"+pattern) {
			urls = append(urls, testkit.Serve(t, testkit.Read(t, path)))
		}
		return fmt.Sprintf("{initial_delay: 0s, endpoints: [%s]}", strings.Join(urls, ", "))
	}
	pages := startBothPages(t, map[string]string{
		"statshero":   fmt.Sprintf("{endpoint: %q, aggregation_interval: 100ms, temporality: cumulative}", statsHero),
		"seismometer": fmt.Sprintf("{endpoint: %q}", seismometer), "glo": scraped("glo/*"), "artedi": scraped("artedi/*"),
	}, "resource_constant_labels: {included: [host.name]}")
	sendCaptures(t, statsHero, seismometer)
	awaitSamePages(t, pages, 380)
}

// anyExport draws what some SDKs might send. Each name has one type and one unit.
func anyExport(t *rapid.T) translate.Resource {
	some := func(keys ...string) translate.Attrs {
		return translate.NewAttrs(rapid.MapOf(rapid.SampledFrom(keys), rapid.SampledFrom([]string{"a", "é \"b\"\n"})).Draw(t, "attributes"))
	}
	res := translate.Resource{Attrs: some("service.namespace", "os.type", "k8s.pod.name").
		With("service.name", rapid.SampledFrom([]string{"shop", "unknown_service:go"}).Draw(t, "service"))}
	units := []string{"", "1", "s", "ms", "By", "{request}", "By/s", "%", "Cel"}
	for _, i := range rapid.SliceOfNDistinct(rapid.IntRange(0, 6*len(units)-1), 1, 12, rapid.ID).Draw(t, "metrics") {
		value, samples := rapid.Float64Range(0, 1e9).Draw(t, "value"), rapid.SliceOfN(rapid.Float64Range(-1e3, 1e6), 1, 9).Draw(t, "samples")
		level := testkit.Counter("", translate.Float(-value))
		level.Monotonic = false
		m := []translate.Metric{
			testkit.Gauge("", translate.Float(value)), testkit.Counter("", translate.Int(int64(value))), level,
			testkit.Histogram("", []float64{-1, 0.25, 1e6}, samples...), testkit.Histogram("", nil, samples...),
			testkit.Distribution("", translate.Summary, &translate.Distribution{Count: 3, Sum: value, HasSum: true, Quantiles: []translate.Quantile{{Quantile: 0.99, Value: 2}}}),
		}[i%6]
		m.Name = fmt.Sprintf([]string{"http.server.m%d", "%d-th/Thing", "m%d.total", "a__b:m%d.seconds"}[i%4], i)
		m.Unit = units[i/6]
		m.Scope = rapid.SampledFrom([]string{"", "example.test/http"}).Draw(t, "scope")
		m.ScopeVersion = rapid.SampledFrom([]string{"", "1.2"}).Draw(t, "version")
		m.ScopeSchemaURL = rapid.SampledFrom([]string{"", "https://example.test/1"}).Draw(t, "schema")
		m.ScopeAttrs = some("mode", "name")
		m.Points[0].Attrs = some("http.route", "2xx", "_x", "a__b")
		res.Metrics = append(res.Metrics, m)
	}
	return res
}

func TestBothPrometheusExportersHaveTheSameSeriesOfSeededOTLP(t *testing.T) {
	t.Parallel()
	otlp, now := address(t), time.Now().Unix()
	pages := startBothPages(t, map[string]string{"otlp": fmt.Sprintf("{protocols: {http: {endpoint: %q}}}", otlp)}, "")
	for seed := range 100 {
		res := rapid.Custom(anyExport).Example(seed)
		res.Attrs = res.Attrs.With("service.instance.id", fmt.Sprint(seed))
		for report := range int64(2) {
			for i := range res.Metrics {
				m := &res.Metrics[i]
				m.Delta = seed%2 == 0 && (m.Monotonic || m.Kind == translate.Histogram)
				*m = testkit.During(now, now+report+1, *m)
				if m.Delta {
					m.Points[0].Start = (now + report) * 1e9
				}
			}
			require.NoError(t, postBatch(t.Context(), otlp, []translate.Resource{res}))
		}
	}
	awaitSamePages(t, pages, 1000)
}

func TestAnUpgradedPackageOrImageHasTheReleasedSeries(t *testing.T) {
	t.Parallel()
	for then, now := range map[string]string{"package.yaml": "config.yaml", "container.yaml": "container.yaml"} {
		var pages [2]string
		for i, path := range []string{testkit.Root(t, "integration/testdata/release/872df37/config", then), testkit.Root(t, "packaging", now)} {
			at, env := map[string]string{}, []string{"BIND=127.0.0.1", "INTERVAL=100ms", "STATE=" + t.TempDir()}
			for variable, port := range map[string]string{"STATSHERO": "STATSHERO_PORT", "SEISMOMETER": "SEISMOMETER_PORT", "SERVE": "PAGE_PORT", "A": "STATSD_PORT", "B": "HEALTH_PORT"} {
				at[variable] = address(t)
				env = append(env, variable+"="+at[variable], port+"="+strings.TrimPrefix(at[variable], "127.0.0.1:"))
			}
			startCollector(t, path, env...)
			sendCaptures(t, at["STATSHERO"], at["SEISMOMETER"])
			pages[i] = at["SERVE"]
		}
		awaitSamePages(t, pages, 400)
	}
}

func TestThePackagesPageKeepsWhatContribsExporterLoses(t *testing.T) {
	t.Parallel()
	d := &deployment{T: t, at: map[string]string{}}
	text, native := startPrometheus(t, d.address("SERVE")), startNativePrometheus(t, d.address("SERVE"))
	d.start(string(testkit.Read(t, testkit.Root(t, "packaging", "config.yaml"))))
	testkit.Send(t, testkit.Dial(t, "udp", d.address("STATSHERO")),
		"lat:5|ms|#le:x\norders.failed:1|c\norders.total.failed:2|c\nwait:3|ms\nwait.milliseconds:4|ms\nsize:5|g\nsize:6|h")
	for _, prom := range []prometheus{text, native} {
		d.expect(prom, map[string]string{
			`lat_milliseconds_bucket{exported_le="x",le=~"5([.]0)?"}`: "1", `sum({__name__=~"orders_failed.*"})`: "3", `sum({__name__=~"wait_.*_sum"})`: "7",
			`sum({__name__=~"size(_.*_sum)?"})`: "11", "up": "1", "absent(ALERTS)": "1",
		})
	}
}

func TestPrometheusReadsOurNativeHistograms(t *testing.T) {
	t.Parallel()
	listen, page := address(t), address(t)
	startBridge(t, fmt.Sprintf("statshero: {endpoint: %q, aggregation_interval: 100ms}", listen), fmt.Sprintf("prometheus_page: {endpoint: %q}", page))
	e := startExporter(t, standIn, "defaults: {observer_type: histogram}", addresses+"--statsd.mapping-config=MAPPING")
	prom := startNativePrometheus(t, page, e.web)
	prom.await(t, "sum(up)", "2")
	for sent := range 2 {
		e.send("udp", "wait:4:4:64|h")
		testkit.Send(t, testkit.Dial(t, "udp", listen), "size:4:4:64|h")
		prom.await(t, `histogram_count(wait) + ignoring(instance, otel_scope_name) histogram_count(size)`, fmt.Sprint(6*(sent+1)))
	}
	for _, name := range []string{"wait", "size"} { // a power of two is the upper bound of its bucket
		prom.await(t, fmt.Sprintf("round(histogram_quantile(1, rate(%s[20s])))", name), "64")
		prom.await(t, fmt.Sprintf("round(3 * histogram_fraction(0, 4, %s))", name), "2")
	}
}

func TestTheStandInsProtobufIsStatsdExporters(t *testing.T) {
	t.Parallel()
	p := startPair(t, `
defaults: {observer_type: histogram}
mappings:
  - {match: fine.*, name: fine, observer_type: histogram, labels: {kind: $1}, histogram_options: {native_histogram_bucket_factor: 1.01}}
  - {match: few, name: few, observer_type: histogram, histogram_options: {buckets: [3], native_histogram_max_buckets: 3}}
  - {match: classic, name: classic, observer_type: histogram, histogram_options: {native_histogram_bucket_factor: 1}}
  - {match: summed, name: summed, observer_type: summary}`, addresses+"--statsd.mapping-config=MAPPING")
	p.each(func(e *exporterProcess) {
		e.send("tcp", "wait:250:0:125:-4000|ms\nfine.a:1:1.5:900|h|@0.5\nfine.b:2|h\nfew:1:2:3:5:8:0:0:0:0:0|h\nclassic:3|h\nsummed:2|h\npool:4|g\nhits:1|c")
	})
	query := "?name[]=" + strings.Join(strings.Fields("wait fine few classic summed pool hits statsd_exporter_lines_total"), "&name[]=")
	for _, accept := range []string{testkit.AcceptText, testkit.AcceptProtobuf} {
		read := func(e *exporterProcess) map[string]string {
			return testkit.Samples(t, testkit.Families(t, "http://"+e.web+"/metrics"+query, accept))
		}
		testkit.Eventually(t, func(c *assert.CollectT) {
			want := read(p[0])
			require.Contains(c, want, "hits")
			require.Equal(c, accept == testkit.AcceptProtobuf, strings.HasPrefix(want["wait"], "schema 3,"))
			require.Equal(c, want, read(p[1]))
		})
	}
	assert.Equal(t, map[string]string{"pool": "4"}, testkit.Samples(t, testkit.Families(t, "http://"+p[1].web+"/metrics?name[]=pool", testkit.AcceptText)))
	hits := testkit.Families(t, "http://"+p[1].web+"/metrics?name[]=hits", testkit.AcceptProtobuf)
	assert.WithinDuration(t, time.Now(), hits[0].GetMetric()[0].GetCounter().GetCreatedTimestamp().AsTime(), time.Minute)
}

func TestAnEndedHistogramOrSummaryEndsByRemoteWrite(t *testing.T) {
	t.Parallel()
	const mappings = "mappings: [{match: wait, name: wait, observer_type: histogram, histogram_options: {buckets: %s}}, {match: size, name: size, ttl: 2s}, " +
		"{match: lag, name: lag, summary_options: {quantiles: [{quantile: %v}]}}]"
	prom, listen, file := startPrometheus(t), address(t), testkit.Write(t, "mapping.yaml", fmt.Sprintf(mappings, "[0.1, 0.2]", 0.5))
	startBridge(t, fmt.Sprintf("statshero: {endpoint: %q, preset: statsd_exporter, mapping_file: %q, aggregation_interval: 100ms}", listen, file),
		fmt.Sprintf("prometheus_remote_write: {endpoint: 'http://%s/api/v1/write', remote_write_queue: {enabled: false}}", prom))
	conn := testkit.Dial(t, "udp", listen)
	testkit.Send(t, conn, "wait:0.05|h\nsize:7|h\nlag:2|h")
	prom.await(t, `count({__name__=~"size.*"})`, "5")
	prom.await(t, "histogram_quantile(0.5, wait_bucket)", "0.05")
	require.NoError(t, os.WriteFile(file, fmt.Appendf(nil, mappings, "[1, 5]", 0.9), 0o600))
	prom.await(t, `absent({__name__=~"size.*|wait.*"})`, "1")
	testkit.Send(t, conn, "wait:3|h")
	prom.await(t, "histogram_quantile(0.5, wait_bucket)", "3")
	prom.await(t, `count(lag) + sum(lag{quantile="0.9"}) + sum(lag_count)`, "4")
}

func TestBucketsThatTheCollectorsReloadRemovesEndByRemoteWrite(t *testing.T) {
	t.Parallel()
	prom, listen := startPrometheus(t), address(t)
	b := startBridge(t, fmt.Sprintf("statshero: {endpoint: %q, temporality: cumulative, aggregation_interval: 100ms, histogram: {buckets: [0.1, 0.2]}}", listen),
		fmt.Sprintf("prometheus_remote_write: {endpoint: 'http://%s/api/v1/write', remote_write_queue: {enabled: false}}", prom))
	testkit.Send(t, testkit.Dial(t, "udp", listen), "wait:0.05|h")
	prom.await(t, "histogram_quantile(0.5, wait_bucket)", "0.05")
	change := strings.NewReplacer("[0.1, 0.2]", "[1, 5]", listen, address(t))
	listen = change.Replace(listen) // the receiver is the same one at another port
	require.NoError(t, os.WriteFile(b.config, []byte(change.Replace(string(testkit.Read(t, b.config)))), 0o600))
	require.NoError(t, b.Signal(syscall.SIGHUP))
	require.NoError(t, b.AwaitLog(harness.Ready, 2))
	testkit.Send(t, testkit.Dial(t, "udp", listen), "wait:3|h")
	prom.await(t, "histogram_quantile(0.5, wait_bucket)", "3")
}
