package integration_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

// stranger is a directory outside the checkout, with a clone in "legacybridge".
type stranger struct {
	t   *testing.T
	dir string
	env []string
}

// newStranger commits the work tree as it is, so that what is not yet committed
// is tested too. The commit depends only on the content, so that running again
// adds nothing to the module cache.
func newStranger(t *testing.T) stranger {
	t.Helper()
	s := stranger{t: t, dir: t.TempDir()}
	s.env = []string{"GIT_CONFIG_GLOBAL=" + filepath.Join(s.dir, "gitconfig"), "GOBIN=" + filepath.Join(s.dir, "bin"), "GOWORK=off"}
	for _, who := range []string{"AUTHOR", "COMMITTER"} {
		s.env = append(s.env, "GIT_"+who+"_NAME=test", "GIT_"+who+"_EMAIL=test@localhost", "GIT_"+who+"_DATE=2020-01-01T00:00:00Z")
	}
	s.shell(fmt.Sprintf(`git init -q -b main legacybridge && cd legacybridge
		git --work-tree=%q add -A && git commit -qm snapshot && git reset -q --hard`, testkit.Root(t)))
	return s
}

func (s stranger) shell(script string) string { return run(s.t, s.dir, s.env, "bash", "-euc", script) }

func (s stranger) write(name, content string) {
	require.NoError(s.t, os.WriteFile(filepath.Join(s.dir, name), []byte(content), 0o600))
}

// manual returns the one snippet of the README and the docs that has some text.
func manual(t *testing.T, text string) string {
	t.Helper()
	var found []string
	for _, path := range glob(t, "README.md", "docs/*.md") {
		for _, s := range snippets(t, path) {
			if strings.Contains(s.text, text) {
				found = append(found, s.text)
			}
		}
	}
	require.Len(t, found, 1, text)
	return found[0]
}

func TestTheManualWorksOutsideTheCheckout(t *testing.T) {
	t.Parallel()
	s := newStranger(t)
	pointGoAtTheClone := manual(t, "insteadOf")

	s.shell(pointGoAtTheClone + manual(t, "go install"))
	assert.Regexp(t, `allRequests +histogram.* count=6 sum=164`, s.shell("bin/legacybridge convert legacybridge/testdata/captures/statshero/client.shp"))

	s.write("builder.yaml", manual(t, "dist:"))
	s.shell(manual(t, "cmd/builder"))
	listen, serve := address(t), address(t)
	c, err := harness.StartCollector(filepath.Join(s.dir, "build", "otelcol-mine"), fmt.Sprintf(`yaml:{receivers: {statshero: {endpoint: %q, aggregation_interval: 100ms}}, `+
		`exporters: {artedi: {endpoint: %q}}, service: {pipelines: {metrics: {receivers: [statshero], exporters: [artedi]}}}}`, listen, serve))
	require.NoError(t, err)
	t.Cleanup(c.Kill)

	// A new module exports through the SDK, to that Collector.
	require.NoError(t, os.Mkdir(filepath.Join(s.dir, "app"), 0o700))
	s.write("app/main.go", manual(t, "package main"))
	s.shell(pointGoAtTheClone + "cd app\ngo mod init example.com/app\n" + manual(t, "go get") + "LEGACYBRIDGE_STATSHERO_ENDPOINT=" + listen + " go run .")
	assert.NotContains(t, string(testkit.Read(t, filepath.Join(s.dir, "app", "go.mod"))), "replace")
	testkit.Eventually(t, func(c *assert.CollectT) {
		assert.Contains(c, testkit.Get(t, "http://"+serve+"/metrics").Body, "shop_orders{} 1\n")
	})
}

func TestTheREADMEsStatsDLineReachesThePage(t *testing.T) {
	t.Parallel()
	line := regexp.MustCompile(`(?s)echo '(.*?)'.*/metrics # (.*)`).FindStringSubmatch(manual(t, "/metrics # "))
	e := startExporter(t, standIn, "", addresses)
	e.send("udp", line[1])
	testkit.Eventually(t, func(c *assert.CollectT) {
		assert.Contains(c, testkit.Get(t, "http://"+e.web+"/metrics").Body, "\n"+line[2])
	})
}
