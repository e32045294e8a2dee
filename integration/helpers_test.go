// Package integration_test drives the built programs over real sockets, with
// real peers. Run it with `make integration`, which builds them first.
package integration_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func built(t *testing.T, name string) string {
	t.Helper()
	path := testkit.Root(t, "dist", name)
	require.FileExists(t, path, "run `make build` first")
	return path
}

// need returns the path of a real peer. Only outside CI may it be missing.
func need(t *testing.T, program, howToGet string) string {
	t.Helper()
	path, err := exec.LookPath(program)
	if err != nil && os.Getenv("CI") == "" {
		t.Skipf("%s is not installed: %s", program, howToGet)
	}
	require.NoError(t, err, howToGet)
	return path
}

// run runs a program to its end and returns its standard output.
func run(t *testing.T, dir string, env []string, program string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, args...)
	var stderr strings.Builder
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), env...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	require.NoError(t, err, "%s %v\n%s%s", program, args, out, &stderr)
	return string(out)
}

func address(t *testing.T) string { return testkit.FreeAddress(t, "tcp") }

func example(t *testing.T, name string) string { return testkit.Root(t, "examples", "collector", name) }

func startCollector(t *testing.T, config string, env ...string) *harness.Collector {
	t.Helper()
	c, err := harness.StartCollector(harness.Distribution(), config, env...)
	require.NoError(t, err, "has `make build` been run?")
	t.Cleanup(func() {
		c.Kill()
		if t.Failed() {
			t.Log(c.Log())
		}
	})
	return c
}

// bridge is a Collector with one pipeline.
type bridge struct {
	*harness.Collector
	t            *testing.T
	config, file string
}

// startBridge runs one receiver, given as "type: {settings}", into an exporter
// given likewise, or into a file if exporter is empty. more is further lines of
// YAML, which may continue the pipeline or the service.
func startBridge(t *testing.T, receiver, exporter string, more ...string) *bridge {
	t.Helper()
	b := &bridge{t: t, file: filepath.Join(t.TempDir(), "out.json")}
	if exporter == "" {
		exporter = fmt.Sprintf("file: {path: %q, flush_interval: 20ms, append: true}", b.file)
	}
	name := func(component string) string { return component[:strings.IndexByte(component, ':')] }
	b.config = testkit.Write(t, "config.yaml", fmt.Sprintf(
		"receivers: {%s}\nexporters: {%s}\nservice:\n  pipelines:\n    metrics:\n      receivers: [%s]\n      exporters: [%s]\n%s",
		receiver, exporter, name(receiver), name(exporter), strings.Join(more, "\n")))
	b.start()
	return b
}

func (b *bridge) start() { b.Collector = startCollector(b.t, b.config) }

// output returns what has reached the file.
func (b *bridge) output() []translate.Resource {
	batch, err := harness.ReadOTLP(b.file)
	require.NoError(b.t, err)
	return batch
}

// await waits until the file has these values, among others.
func (b *bridge) await(want map[string]string) []translate.Resource {
	b.t.Helper()
	testkit.Eventually(b.t, func(c *assert.CollectT) { assert.Subset(c, testkit.Values(b.output()), want) })
	return b.output()
}

// prometheus is the address of a real Prometheus.
type prometheus string

// startPrometheus scrapes the targets, evaluates our alerts, and accepts remote writes.
func startPrometheus(t *testing.T, targets ...string) prometheus {
	t.Helper()
	return startPrometheusWithRules(t, testkit.Root(t, "examples", "alerts.yaml"), targets...)
}

func startPrometheusWithRules(t *testing.T, rules string, targets ...string) prometheus {
	t.Helper()
	return launchPrometheus(t, rules, "", nil, targets)
}

// startNativePrometheus scrapes native histograms, and so asks for protobuf.
func startNativePrometheus(t *testing.T, targets ...string) prometheus {
	t.Helper()
	rules := testkit.Root(t, "examples", "alerts.yaml")
	if strings.Contains(run(t, ".", nil, needPrometheus(t), "--version"), "version 2.") {
		return launchPrometheus(t, rules, "", []string{"--enable-feature=native-histograms"}, targets)
	}
	return launchPrometheus(t, rules, "scrape_native_histograms: true, ", nil, targets)
}

func needPrometheus(t *testing.T) string {
	t.Helper()
	return need(t, "prometheus", "run `apt-get install prometheus` or `brew install prometheus`")
}

func launchPrometheus(t *testing.T, rules, jobSettings string, flags, targets []string) prometheus {
	t.Helper()
	config := testkit.Write(t, "prometheus.yml", fmt.Sprintf(
		"global: {scrape_interval: 500ms, evaluation_interval: 500ms}\nrule_files: [%q]\nscrape_configs: [{job_name: test, %sstatic_configs: [{targets: [%s]}]}]",
		rules, jobSettings, strings.Join(targets, ", ")))
	listen := address(t)
	p, err := harness.Start(nil, needPrometheus(t), append(flags, "--config.file", config, "--storage.tsdb.path", t.TempDir(),
		"--web.listen-address", listen, "--web.enable-remote-write-receiver")...)
	require.NoError(t, err)
	t.Cleanup(p.Kill)
	require.NoError(t, p.AwaitLog("Server is ready", 1))
	return prometheus(listen)
}

// await waits until a query has one result, with a value.
func (p prometheus) await(t *testing.T, query, want string) {
	t.Helper()
	testkit.Eventually(t, func(c *assert.CollectT) {
		body, err := harness.Get("http://" + string(p) + "/api/v1/query?query=" + url.QueryEscape(query))
		require.NoError(c, err)
		var reply struct {
			Data struct {
				Result []struct{ Value [2]json.RawMessage }
			}
		}
		require.NoError(c, json.Unmarshal(body, &reply))
		require.Len(c, reply.Data.Result, 1, query)
		assert.Equal(c, `"`+want+`"`, string(reply.Data.Result[0].Value[1]), query)
	})
}
