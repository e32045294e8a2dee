package integration_test

import (
	"cmp"
	"fmt"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

// deployment is a running configuration. at gives the address that stands for
// each of its variables.
type deployment struct {
	*testing.T
	at        map[string]string
	dir       string
	dead      bool
	collector *harness.Collector
}

func (d *deployment) address(name string) string {
	if d.at[name] == "" {
		d.at[name] = address(d.T)
	}
	return d.at[name]
}

// start runs a configuration with free addresses and short intervals. If dead is
// set, each pipeline also gets an exporter whose queue is full after one batch.
func (d *deployment) start(text string) {
	text = regexp.MustCompile(`\$\{env:(\w+):-(http://)?localhost:\d+`).ReplaceAllStringFunc(text, func(s string) string {
		name, rest, _ := strings.Cut(strings.TrimPrefix(s, "${env:"), ":-")
		return "${env:UNSET:-" + strings.SplitN(rest, "localhost", 2)[0] + d.address(name)
	})
	var config struct {
		Receivers  map[string]map[string]yaml.Node
		Exporters  map[string]yaml.Node
		Processors yaml.Node `yaml:",omitempty"`
		Extensions yaml.Node `yaml:",omitempty"`
		Service    struct {
			Extensions []string
			Pipelines  map[string]map[string][]string
		}
	}
	require.NoError(d, yaml.Unmarshal([]byte(text), &config))
	node := func(text string) yaml.Node {
		var n yaml.Node
		require.NoError(d, yaml.Unmarshal([]byte(text), &n))
		return *n.Content[0]
	}
	for id, settings := range config.Receivers {
		if d.dead {
			delete(settings, "retry_refused") // it is only for one exporter
		}
		switch format, _, _ := strings.Cut(id, "/"); format {
		case "statshero":
			settings["aggregation_interval"] = node("100ms")
		case "glo", "artedi":
			settings["collection_interval"] = node("200ms")
		}
	}
	for id, pipeline := range config.Service.Pipelines {
		// A gateway passes a refusal on to its bridges, whose totals may come twice.
		if d.dead && strings.HasPrefix(id, "metrics") && pipeline["receivers"][0] != "otlp" {
			config.Exporters["seismometer/dead"] = node(fmt.Sprintf("{endpoint: %q, sending_queue: {queue_size: 1}}", d.address("dead")))
			pipeline["exporters"] = append(pipeline["exporters"], "seismometer/dead")
		}
	}
	out, err := yaml.Marshal(config)
	require.NoError(d, err)
	d.collector = startCollector(d.T, testkit.Write(d.T, "config.yaml", string(out)), "BRIDGE_ID=one", "STATE="+d.TempDir(), "DIR="+d.dir)
}

// sendStatsHero sends 14 increments and 14 samples of 5, over several intervals.
func (d *deployment) sendStatsHero(variable string) {
	conn := testkit.Dial(d, "udp", d.address(variable))
	for range 7 {
		testkit.Send(d, conn, testkit.Frame("hits:1|m", "hits:1|m", "wait:5|h", "wait:5|h"))
		time.Sleep(60 * time.Millisecond)
	}
}

// sendSeismometer sends 14 messages, over several batches.
func (d *deployment) sendSeismometer(variable string) (lines []string) {
	conn, now := testkit.Dial(d, "tcp", d.address(variable)), time.Now().Unix()
	send := func(host string, offset int64, event string) {
		lines = append(lines, fmt.Sprintf(`{"v":3,"time":%d,"location":{"host":%s},"event":{"name":%s}}`+"\n", now+offset, host, event))
		testkit.Send(d, conn, lines[len(lines)-1])
		time.Sleep(70 * time.Millisecond)
	}
	for i, v := range []string{"null", "100.5", "200.25", "0", "null", "3.5"} {
		send(`"a"`, int64(i-10), `"sent","vset":{"value":{"value":`+v+`,"type":"differential"}}`)
	}
	send(`"a"`, 0, `"load","vset":{"value":{"value":1}}`)
	send(`"b"`, 0, `"load","vset":{"value":{"value":2}}`)
	send(`"a"`, -60, `"load","vset":{"value":{"value":null}}`)
	send(`"a","instance":"x"`, 0, `"jobs","vset":{"value":{"value":3}}`)
	send(`"b","instance":"x"`, 0, `"jobs","vset":{"value":{"value":4}}`)
	send(`"a"`, 7200, `"ping","state":{"value":"ok","severity":"expected"}`)
	send(`"a"`, 0, `"ping","state":{"value":"down","severity":"error"}`)
	send(`"a"`, -60, `"ping","state":{"value":"slow","severity":"warning"}`)
	return lines
}

func (d *deployment) expect(prom prometheus, results ...map[string]string) {
	for _, result := range results {
		for query, want := range result {
			prom.await(d.T, query, want)
		}
	}
}

var (
	statsHeroResults   = map[string]string{`{__name__=~"hits(_total)?"}`: "14", `{__name__=~"wait(_milliseconds)?_sum"}`: "70"}
	seismometerResults = map[string]string{
		"sent_total": "304.25", "sum(load)": "3", "sum(jobs)": "7", "ping_severity": "2", "sum(ping_state)": "1", `ping_state{state="down"}`: "1",
	}
)

func TestEveryShippedConfigurationGivesTheValuesSent(t *testing.T) {
	t.Parallel()
	read := func(path string) string { return string(testkit.Read(t, path)) }
	scraped := func(d *deployment, config, counter string) {
		var page atomic.Value
		page.Store("# TYPE req counter\nreq_total 684\nleaving 1\n# EOF\n")
		serve := func(body func() string) string {
			return strings.TrimPrefix(testkit.ServeFunc(d, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(body())) }), "http://")
		}
		d.at["ARTEDI"] = serve(func() string { return page.Load().(string) })
		d.at["GLO"] = serve(func() string { return `{"version":4,"items":[{"key":"/a:current","value":7}]}` })
		prom := startPrometheus(d.T, d.address("SERVE"))
		d.start(config)
		d.expect(prom, map[string]string{counter: "684", "leaving": "1"})
		assert.Contains(d, testkit.Get(d, "http://"+d.at["SERVE"]+"/metrics").Body, "# TYPE req_total counter")
		page.Store("# TYPE req counter\nreq_total 685\n# EOF\n")
		d.expect(prom, map[string]string{counter: "685", "absent(leaving)": "1"})
		page.Store("<html>")
		d.expect(prom, map[string]string{"absent(" + counter + ")": "1", "artedi_up": "0"})
	}
	cases := map[string]func(d *deployment){
		"statshero-to-prometheus.yaml": func(d *deployment) {
			prom := startPrometheus(d.T, d.address("SERVE"))
			d.start(read(example(t, "statshero-to-prometheus.yaml")))
			d.sendStatsHero("LISTEN")
			d.expect(prom, statsHeroResults)
		},
		"replace-messenger.yaml": func(d *deployment) {
			prom, sink := startPrometheus(d.T, d.address("SERVE")), testkit.NewSink(d, "tcp", d.address("FORWARD"), nil)
			d.start(read(example(t, "replace-messenger.yaml")))
			lines := d.sendSeismometer("LISTEN")
			d.expect(prom, seismometerResults)
			require.NoError(d, d.collector.Stop())
			testkit.Eventually(d, func(c *assert.CollectT) {
				assert.ElementsMatch(c, strings.SplitAfter(strings.Join(lines, ""), "\n"), strings.SplitAfter(sink.Text(), "\n"))
			})
		},
		"scrape-to-prometheus.yaml": func(d *deployment) { scraped(d, read(example(t, "scrape-to-prometheus.yaml")), "req_total") },
		"agent.yaml": func(d *deployment) {
			prom := startPrometheus(d.T)
			d.at["STORE"] = string(prom)
			d.start(read(example(t, "gateway.yaml")))
			d.start(read(example(t, "agent.yaml")))
			// Prometheus refuses a whole request for one old sample, so that must not be repeated.
			testkit.Send(d, testkit.Dial(d, "udp", d.address("LISTEN")), "first:1|c")
			prom.await(d.T, "first_total", "1")
			testkit.Send(d, testkit.Dial(d, "udp", d.address("LISTEN")), fmt.Sprint("old:19|c|T", time.Now().Add(-2*time.Hour).Unix()))
			d.sendStatsHero("LISTEN")
			prom.await(d.T, "old_total", "19")
			d.expect(prom, statsHeroResults)
		},
		"demo.yaml": func(d *deployment) {
			d.start(read(example(t, "demo.yaml")))
			d.sendStatsHero("STATSHERO")
			testkit.Eventually(d, func(c *assert.CollectT) {
				back, err := harness.ReadOTLP(filepath.Join(d.dir, "back.json"))
				require.NoError(c, err)
				assert.Equal(c, [2]int64{14, 14}, [2]int64{testkit.Total(back, "sum hits"), testkit.Total(back, "histogram wait")})
			})
		},
		"the package's": func(d *deployment) {
			prom := startPrometheus(d.T, d.address("SERVE"))
			d.start(read(testkit.Root(t, "packaging", "config.yaml")))
			d.sendStatsHero("STATSHERO")
			d.sendSeismometer("SEISMOMETER")
			d.expect(prom, statsHeroResults, seismometerResults)
		},
		"defaults into the artedi exporter": func(d *deployment) {
			prom := startPrometheus(d.T, d.address("SERVE"))
			d.start(`
receivers: {statshero: {endpoint: "${env:A:-localhost:1}"}}
exporters: {artedi: {endpoint: "${env:SERVE:-localhost:1}", bucket_suffix: true}}
service: {pipelines: {metrics: {receivers: [statshero], exporters: [artedi]}}}`)
			d.sendStatsHero("A")
			d.expect(prom, statsHeroResults)
		},
		"defaults through deltatocumulative": func(d *deployment) {
			prom := startPrometheus(d.T, d.address("SERVE"))
			d.start(`
receivers:
  statshero: {endpoint: "${env:A:-localhost:1}"}
  seismometer: {endpoint: "${env:B:-localhost:1}"}
processors: {deltatocumulative: {}}
exporters: {prometheus: {endpoint: "${env:SERVE:-localhost:1}"}}
service: {pipelines: {metrics: {receivers: [statshero, seismometer], processors: [deltatocumulative], exporters: [prometheus]}}}`)
			d.sendStatsHero("A")
			d.sendSeismometer("B")
			d.expect(prom, statsHeroResults, seismometerResults)
		},
		"a scrape into the prometheus exporter": func(d *deployment) {
			scraped(d, `
receivers: {artedi: {endpoint: "${env:ARTEDI:-http://localhost:1}"}}
exporters: {prometheus: {endpoint: "${env:SERVE:-localhost:1}"}}
service: {pipelines: {metrics: {receivers: [artedi], exporters: [prometheus]}}}`, "req_total")
		},
	}
	for _, path := range glob(t, "examples/collector/*.yaml") {
		require.Contains(t, cases, strings.Replace(filepath.Base(path), "gateway", "agent", 1))
	}
	for name, test := range cases {
		for _, dead := range []bool{false, true} {
			t.Run(fmt.Sprint(name, " dead=", dead), func(t *testing.T) {
				t.Parallel()
				test(&deployment{T: t, at: map[string]string{}, dir: t.TempDir(), dead: dead})
			})
		}
	}
}

func TestALimiterInOnePipelineDoublesNothingInAnother(t *testing.T) {
	t.Parallel()
	listen := address(t)
	b := startBridge(t, listening("statshero", listen, ""), "",
		"    metrics/limited: {receivers: [statshero], processors: [memory_limiter, resource], exporters: [file]}",
		"processors: {memory_limiter: {check_interval: 10ms, limit_mib: 2, spike_limit_mib: 1}, resource: {attributes: [{key: a, action: delete}]}}")
	require.NoError(t, b.AwaitLog("Refusing data", 1))
	testkit.Send(t, testkit.Dial(t, "tcp", listen), testkit.Frame("hits:14|m"))
	require.NoError(t, b.AwaitLog("not offered again", 1))
	require.NoError(t, b.Stop())
	assert.EqualValues(t, 14, testkit.Total(b.output(), "sum hits"))
}

func TestEveryShippedLimiterLosesNothing(t *testing.T) {
	for _, path := range glob(t, "examples/collector/*.yaml", "packaging/config.yaml", "packaging/container.yaml") {
		var config struct {
			Receivers map[string]struct {
				Temporality  string
				RetryRefused bool `yaml:"retry_refused"`
			}
			Service struct {
				Pipelines map[string]map[string][]string
			}
		}
		require.NoError(t, yaml.Unmarshal(testkit.Read(t, path), &config))
		for _, pipeline := range config.Service.Pipelines {
			for _, id := range pipeline["receivers"] {
				// An OTLP client sends again, and the next scrape has all that the last one had.
				if r := config.Receivers[id]; !slices.Contains([]string{"otlp", "glo", "artedi"}, id) && slices.Contains(pipeline["processors"], "memory_limiter") {
					assert.True(t, r.Temporality == "cumulative" || (r.RetryRefused && len(pipeline["exporters"]) == 1), "%s in %s", id, path)
				}
			}
		}
	}
}

// The benchmark fills each configuration, and takes its limit from GOMEMLIMIT.
func TestEveryShippedLimitAgreesWithItsGOMEMLIMIT(t *testing.T) {
	launchers := map[string]string{"config.yaml": "otelcol-legacy.service", "container.yaml": "Dockerfile"}
	for _, path := range glob(t, "examples/collector/*.yaml", "packaging/config.yaml", "packaging/container.yaml") {
		name := filepath.Base(path)
		if name == "demo.yaml" {
			continue
		}
		config := string(testkit.Read(t, path))
		launcher := testkit.Read(t, filepath.Join(filepath.Dir(path), cmp.Or(launchers[name], name)))
		soft := regexp.MustCompile(`GOMEMLIMIT=(\d+)MiB`).FindSubmatch(launcher)
		require.NotNil(t, soft, name)
		mib, err := strconv.Atoi(string(soft[1]))
		require.NoError(t, err)
		if strings.Contains(config, "limit_mib") {
			assert.Regexp(t, fmt.Sprintf(`limit_mib: \D*%d\b`, mib*5/4), config, name)
		}
		if name != "gateway.yaml" { // it keeps no series
			assert.Contains(t, config, "max_series: ", name)
		}
	}
}

func TestSparseTimersStaySmallInThePrometheusExporter(t *testing.T) {
	t.Parallel()
	listen, serve := address(t), address(t)
	b := startBridge(t, listening("statshero", listen, ""), fmt.Sprintf("prometheus: {endpoint: %q}", serve))
	conn := testkit.Dial(t, "tcp", listen)
	for round, value := range []int{5, 500} {
		for i := range 10_000 {
			testkit.Send(t, conn, testkit.Frame(fmt.Sprintf("t%d:%d|h", i, value)))
		}
		testkit.Eventually(t, func(c *assert.CollectT) {
			assert.EqualValues(c, 10_000*(round+1), own(c, b.Collector, "exporter_sent_metric_points"))
		})
	}
	assert.Regexp(t, `t9999_milliseconds_sum\{.*\} 505\n`, testkit.Get(t, "http://"+serve+"/metrics").Body)
	peak, err := harness.MemoryMiB(b.PID(), "VmHWM")
	require.NoError(t, err)
	t.Logf("peak: %.0f MiB", peak)
	assert.Less(t, peak, 400.0)
}

func TestComponentsListenOnLocalhostByDefault(t *testing.T) {
	t.Parallel()
	config := run(t, ".", nil, harness.Distribution(), "print-config", "--config", `yaml:{receivers: {statshero: {}, seismometer: {}}, exporters: {glo: {}, artedi: {}, prometheus_page: {}},
 service: {pipelines: {metrics: {receivers: [statshero, seismometer], exporters: [glo, artedi, prometheus_page]}}}}`)
	for _, port := range []string{"3344", "24222", "22200", "8881", "9464"} {
		assert.Contains(t, config, "endpoint: localhost:"+port)
	}
}
