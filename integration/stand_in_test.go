package integration_test

import (
	"fmt"
	"maps"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

const standIn, original = "legacybridge-statsd", "peer/statsd_exporter"

// exporterProcess is statsd_exporter, or our stand-in for it.
type exporterProcess struct {
	*harness.Process
	t                           *testing.T
	statsD, web, socket, config string
	relayed                     *testkit.Sink
}

// startExporter fills in the capitals of some arguments, which must move every address to loopback.
func startExporter(t *testing.T, program, mapping, args string) *exporterProcess {
	t.Helper()
	relay := testkit.FreeAddress(t, "udp")
	e := &exporterProcess{
		t: t, statsD: address(t), web: address(t), socket: testkit.FreeAddress(t, "unixgram"),
		config: testkit.Write(t, "mapping.yaml", mapping), relayed: testkit.NewSink(t, "udp", relay, nil),
	}
	filled := strings.NewReplacer("STATSD", e.statsD, "WEB", e.web, "SOCKET", e.socket, "MAPPING", e.config, "RELAY", relay).Replace(args)
	var err error
	e.Process, err = harness.Start(nil, built(t, program), strings.Fields(filled)...)
	require.NoError(t, err)
	t.Cleanup(e.Kill)
	require.NoError(t, harness.Poll(func() error { _, err := harness.Get("http://" + e.web + "/-/ready"); return err }), e.Log())
	return e
}

func (e *exporterProcess) send(transport, lines string) {
	at := e.statsD
	if transport == "unixgram" {
		at = e.socket
	}
	if transport == "tcp" {
		lines += "\n"
	}
	testkit.Send(e.t, testkit.Dial(e.t, transport, at), lines)
}

func (e *exporterProcess) status(method, path string) int {
	req, err := http.NewRequestWithContext(e.t.Context(), method, "http://"+e.web+path, nil)
	require.NoError(e.t, err)
	resp, err := http.DefaultClient.Do(req)
	require.NoError(e.t, err)
	require.NoError(e.t, resp.Body.Close())
	return resp.StatusCode
}

// incomparable matches the lines that describe the process, the queues and the cache, and the help of own metrics.
var incomparable = regexp.MustCompile(`^(# \w+ (statsd_exporter|statsd_metric)|(# \w+ )?(go|process|promhttp|otelcol|statsd_metric)_|statsd_exporter_(build|event_queue))`)

// page returns each line as it is spelled, with its value apart. An own metric that is 0 may as well be missing.
func (e *exporterProcess) page(t require.TestingT, path string) map[string]float64 {
	body, err := harness.Get("http://" + e.web + path)
	require.NoError(t, err)
	lines := map[string]float64{}
	for line := range strings.SplitSeq(strings.TrimSpace(regexp.MustCompile(`target=".*?"`).ReplaceAllString(string(body), "")), "\n") {
		space := strings.LastIndexByte(line, ' ')
		switch value, err := strconv.ParseFloat(line[space+1:], 64); {
		case incomparable.MatchString(line), strings.HasPrefix(line, "statsd_exporter_") && value == 0:
		case line[0] == '#':
			lines[line] = 0
		default:
			require.NoError(t, err, line)
			lines[line[:space]] = value
		}
	}
	return lines
}

// pair is statsd_exporter and our stand-in, with the same arguments.
type pair [2]*exporterProcess

func startPair(t *testing.T, mapping, args string) pair {
	return pair{startExporter(t, original, mapping, args), startExporter(t, standIn, mapping, args)}
}

func (p pair) each(do func(e *exporterProcess)) {
	do(p[0])
	do(p[1])
}

// agree waits until both pages have a line, and differ in nothing but the series that match except.
func (p pair) agree(path, witness string, value float64, except ...string) {
	p[0].t.Helper()
	testkit.Eventually(p[0].t, func(c *assert.CollectT) {
		want, got := p[0].page(c, path), p[1].page(c, path)
		for _, prefix := range except {
			maps.DeleteFunc(want, func(line string, _ float64) bool { return strings.HasPrefix(line, prefix) })
			maps.DeleteFunc(got, func(line string, _ float64) bool { return strings.HasPrefix(line, prefix) })
		}
		require.Contains(c, want, witness)
		require.Equal(c, value, want[witness])
		require.ElementsMatch(c, slices.Collect(maps.Keys(want)), slices.Collect(maps.Keys(got)))
		for line, v := range want {
			tolerance := 1e-9
			if strings.Contains(line, "quantile=") {
				tolerance = 0.011
			}
			assert.InDelta(c, v, got[line], tolerance*math.Abs(v), line)
		}
	})
}

const (
	addresses = "--web.listen-address=WEB --statsd.listen-udp=STATSD --statsd.listen-tcp=STATSD "

	chartMapping = `
mappings:
  - {match: api.*.requests, name: api_requests_total, help: Calls., labels: {call: $1}}
  - {match: api.*.bytes, name: api_bytes, observer_type: histogram, histogram_options: {buckets: [0.00001, 1, 1000000, 25000000]}}
  - {match: noise.*, name: dropped, action: drop}`

	chartLines = "api.login.requests:2|c\napi.login.requests:1|c|@0.5\napi.login.bytes:4000:9|h\napi.login.time:250|ms|@0.25\nnoise.a:1|c\npool:10|g\n" +
		"dog:1|c|#a:1,empty:\ninflux,a=1:1|c\nlibrato#a=1:1|c\nsignal[a=1]fx:1|c\nno colon\nno.type:1\nbad.value:x|c\nbad.type:1|q"
)

func TestWithAChartsArgumentsBothProgramsGiveOnePage(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ args, path, transport string }{
		"queues and a path": {
			args: addresses + "--web.telemetry-path=/statsd/metrics --statsd.cache-size=1000 --statsd.event-queue-size=10000 " +
				"--statsd.event-flush-threshold=1000 --statsd.event-flush-interval=20ms --statsd.mapping-config=MAPPING", path: "/statsd/metrics", transport: "udp",
		},
		"values after their flags, and no UDP": {
			args: "--web.listen-address WEB --statsd.listen-udp= --statsd.listen-tcp STATSD --statsd.mapping-config MAPPING --statsd.cache-type lru --log.level debug --log.format json",
			path: "/metrics", transport: "tcp",
		},
		"a sidecar's socket, with the page at the root": {
			args: "--web.listen-address=WEB --web.telemetry-path=/ --statsd.listen-udp= --statsd.listen-tcp= --statsd.listen-unixgram=SOCKET " +
				"--statsd.unixsocket-mode=777 --statsd.read-buffer=16777216 --statsd.mapping-config=MAPPING", path: "/", transport: "unixgram",
		},
		"no mapping, and two styles off": {args: addresses + "--no-statsd.parse-dogstatsd-tags --no-statsd.parse-librato-tags", path: "/metrics", transport: "udp"},
		"the other two off":              {args: addresses + "--no-statsd.parse-influxdb-tags --no-statsd.parse-signalfx-tags --statsd.parse-librato-tags", path: "/metrics", transport: "tcp"},
		"a relay":                        {args: addresses + "--statsd.relay.address=RELAY --statsd.relay.packet-length=28", path: "/metrics", transport: "tcp"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := startPair(t, chartMapping, c.args)
			p.each(func(e *exporterProcess) { e.send(c.transport, chartLines) })
			p.agree(c.path, "pool", 10)
			testkit.Eventually(t, func(c *assert.CollectT) { assert.Equal(c, p[0].relayed.Text(), p[1].relayed.Text()) })
			for _, path := range []string{"/", "/-/healthy", "/-/ready", "/-/reload", "/-/quit", "/metrics", "/other"} {
				assert.Equal(t, p[0].status(http.MethodGet, path), p[1].status(http.MethodGet, path), path)
			}
			if info, err := os.Stat(p[1].socket); c.transport == "unixgram" && assert.NoError(t, err) {
				assert.Equal(t, os.ModePerm, info.Mode().Perm())
			}
			p.each(func(e *exporterProcess) { require.NoError(t, e.Stop()) })
			assert.NoFileExists(t, p[1].socket)
		})
	}
}

func TestBothProgramsTakeOddLinesAlike(t *testing.T) {
	t.Parallel()
	p := startPair(t, "mappings: [{match: none, name: none, observer_type: histogram, histogram_options: {buckets: [.inf]}}]", addresses+"--statsd.mapping-config=MAPPING")
	for _, transport := range []string{"udp", "tcp"} {
		p.each(func(e *exporterProcess) {
			e.send(transport, "250|ms\nlat,route=home:20:20:20|ms\n1|c\nnone:3|h\nhits:1|c")
		})
	}
	p.agree("/metrics", "hits", 2)
	p[1].send("tcp", "a_bucket:1|c\na:2|h")
	testkit.Eventually(t, func(c *assert.CollectT) {
		assert.Subset(c, p[1].page(c, "/metrics"), map[string]float64{"a_bucket": 1, "a_sum": 2})
	})
}

func TestTheRelayGivesCleanLinesAndSeveralToADatagram(t *testing.T) {
	t.Parallel()
	e := startExporter(t, standIn, "", addresses+"--statsd.relay.address=RELAY")
	testkit.Send(t, testkit.Dial(t, "udp", e.statsD), "a:1|c\r\n", "b:1|c", "\r\nc:1|c\r")
	e.relayed.Await(t, "a:1|c\nb:1|c\nc:1|c\n")
	assert.Len(t, e.relayed.Received(), 1)
}

func TestBothProgramsKeepEveryValueThroughReloads(t *testing.T) {
	t.Parallel()
	p := startPair(t, chartMapping, addresses+"--statsd.mapping-config=MAPPING --web.enable-lifecycle")
	connections := map[*exporterProcess]func(string){}
	p.each(func(e *exporterProcess) {
		conn := testkit.Dial(t, "tcp", e.statsD)
		connections[e] = func(lines string) { testkit.Send(t, conn, lines+"\n") }
	})
	step := func(lines string, pool float64) {
		t.Helper()
		p.each(func(e *exporterProcess) { connections[e](lines) })
		p.agree("/metrics", "pool", pool)
	}
	write := func(mapping string) {
		p.each(func(e *exporterProcess) { require.NoError(t, os.WriteFile(e.config, []byte(mapping), 0o600)) })
	}
	step(chartLines, 10)

	write("mappings: [{match: api.*.requests, name: calls_total}]")
	time.Sleep(time.Second) // a changed file alone changes nothing
	step("pool:-1|g\napi.login.requests:1|c", 9)
	p.each(func(e *exporterProcess) { require.NoError(t, e.Signal(syscall.SIGHUP)) })
	p.agree("/metrics", `statsd_exporter_config_reloads_total{outcome="success"}`, 1)
	step("pool:-1|g\napi.login.requests:1|c\nnoise.a:1|c", 8)

	write("mappings: [{match: 'a..b', name: x}]")
	p.each(func(e *exporterProcess) { assert.Equal(t, http.StatusOK, e.status(http.MethodPost, "/-/reload")) })
	p.agree("/metrics", `statsd_exporter_config_reloads_total{outcome="failure"}`, 1)
	step("pool:-1|g\napi.login.requests:1|c", 7)

	write(chartMapping)
	p.each(func(e *exporterProcess) { assert.Equal(t, http.StatusOK, e.status(http.MethodPut, "/-/reload")) })
	step("pool:-1|g\napi.login.requests:1|c\napi.login.bytes:7|h", 6)
	p.each(func(e *exporterProcess) {
		assert.Equal(t, http.StatusOK, e.status(http.MethodPost, "/-/quit"))
		require.NoError(t, e.Wait())
	})
}

func TestInBothProgramsATTLRunsWhileNobodyScrapes(t *testing.T) {
	t.Parallel()
	p := startPair(t, "mappings: [{match: short.*, name: short_$1, ttl: 2s}]", addresses+"--statsd.mapping-config=MAPPING")
	p.each(func(e *exporterProcess) { e.send("udp", "short.back:5|c\nshort.gone:5|c\nlong:5|c") })
	time.Sleep(6 * time.Second)
	p.each(func(e *exporterProcess) { e.send("udp", "short.back:3|c") })
	p.agree("/metrics", "short_back", 3, "statsd_exporter_metrics_total") // theirs counts every name that there has been
}

func TestTheStandInTakesEveryFlagAndChecksAFile(t *testing.T) {
	t.Parallel()
	flags := func(program string) []string {
		return regexp.MustCompile(`--(\[no-\])?[\w.-]+`).FindAllString(run(t, ".", nil, built(t, program), "--help"), -1)
	}
	assert.Subset(t, flags(standIn), flags(original))
	assert.Contains(t, run(t, ".", nil, built(t, standIn), "--version"), standIn+", version ")
	for mapping, good := range map[string]bool{chartMapping: true, "": true, "mappings: [{match: 'a..b', name: x}]": false, "mappings: [{match: a.b}]": false} {
		for _, program := range []string{original, standIn} {
			out, err := exec.CommandContext(t.Context(), built(t, program), "--check-config", "--statsd.mapping-config", testkit.Write(t, "mapping.yaml", mapping)).CombinedOutput()
			assert.Equal(t, good, err == nil, "%s: %s", program, out)
		}
	}
	out, err := exec.CommandContext(t.Context(), built(t, standIn), "--check-config", "--statsd.mapping-config", filepath.Join(t.TempDir(), "absent.yaml")).CombinedOutput()
	require.Error(t, err)
	assert.Contains(t, string(out), "absent.yaml")
}

func TestTheStandInCountsAndAlertsOnWhatItCannotKeep(t *testing.T) {
	t.Parallel()
	e := startExporter(t, standIn, "", addresses+"--max-series=50")
	prom := startPrometheus(t, e.web)
	prom.await(t, `otelcol_legacybridge_dropped{reason="max_series"}`, "0")
	lines := "go.goroutines:-7|g\nboth:1|c\nboth:2|g"
	for i := range 100 {
		lines += fmt.Sprint("\nclicks:1|c|#id:", i)
	}
	e.send("tcp", lines)
	for query, want := range map[string]string{
		`otelcol_legacybridge_dropped{reason="max_series"}`: "53", "statsd_exporter_events_error_total": "53", `ALERTS{alertname="BridgeDropsData"}`: "1",
		"otelcol_legacybridge_live_series": "50", "otelcol_legacybridge_records": "50", "count(clicks)": "47",
		`statsd_exporter_events_conflict_total{type="gauge",metric_name="both"}`: "1",
		"go_goroutines": "-7", "count(go_threads)": "1", "count(process_start_time_seconds)": "1", "statsd_exporter_build_info": "1",
	} {
		prom.await(t, query, want)
	}
	assert.Contains(t, e.Log(), `labels: {\"id\": \"\"}`)
}

func TestTheStandInsSeriesFollowAReloadAtOnce(t *testing.T) {
	t.Parallel()
	e := startExporter(t, standIn, `mappings: [{match: gone, name: gone, ttl: 1s}, {match: 'a.*', name: old, labels: {kk: $1}}]`,
		addresses+"--statsd.mapping-config=MAPPING --web.enable-lifecycle --max-series=6")
	await := func(want map[string]float64) {
		testkit.Eventually(t, func(c *assert.CollectT) {
			page := e.page(c, "/metrics")
			assert.Subset(c, page, want)
			assert.NotContains(c, page, `statsd_exporter_events_error_total{reason="max_series"}`)
		})
	}
	e.send("tcp", "gone:5|c\npool:10|g\nscaled:5|g\na.x:1|c\na.y:1|c\na.z:1|c")
	await(map[string]float64{`old{kk="z"}`: 1})
	time.Sleep(4 * time.Second)
	require.NoError(t, os.WriteFile(e.config, []byte(`mappings: [{match: 'a.*', name: new, labels: {kk: $1}},
  {match: pool, name: pool, ttl: 3s}, {match: scaled, name: scaled, scale: 10}]`), 0o600))
	assert.Equal(t, http.StatusOK, e.status(http.MethodPost, "/-/reload"))
	e.send("tcp", "pool:-1|g\ngone:1|c\na.x:1|c\na.y:1|c\na.z:1|c")
	await(map[string]float64{"gone": 1, "pool": 9, "scaled": 50, `new{kk="x"}`: 1, `new{kk="y"}`: 1, `new{kk="z"}`: 1})
}

func TestTheEnvironmentOverridesTheStandInsGarbageCollector(t *testing.T) {
	settings := func() string {
		return testkit.Get(t, "http://"+startExporter(t, standIn, "", addresses).web+"/metrics").Body
	}
	t.Setenv("GOGC", "")
	assert.Contains(t, settings(), "\ngo_gc_gogc_percent 60\n")
	t.Setenv("GOGC", "200")
	t.Setenv("GOMEMLIMIT", "500000000")
	assert.Regexp(t, `(?s)\ngo_gc_gogc_percent 200\n.*\ngo_gc_gomemlimit_bytes 5e\+08\n`, settings())
}
