package integration_test

import (
	"path/filepath"
	"regexp"
	"runtime"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

// collectorSources guards dist/collector, which each release target writes anew.
var collectorSources sync.Mutex

// makeRelease makes a target with the version 1.2.3.
func makeRelease(t *testing.T, env []string, args ...string) {
	t.Helper()
	collectorSources.Lock()
	defer collectorSources.Unlock()
	run(t, testkit.Root(t), env, "make", append(args, "VERSION=1.2.3")...)
}

func TestTheArchiveAndThePackageRunTheMainJob(t *testing.T) {
	t.Parallel()
	dpkg, out, unpacked := need(t, "dpkg-deb", "run this on Debian"), t.TempDir(), t.TempDir()
	makeRelease(t, nil, "dist", "RELEASE_DIR="+out, "TARGETS=linux/"+runtime.GOARCH)
	archive, deb := "legacybridge_1.2.3_linux_"+runtime.GOARCH, "legacybridge_1.2.3_"+runtime.GOARCH+".deb"
	assert.Equal(t, archive+".tar.gz: OK\n"+deb+": OK\n", run(t, out, []string{"LC_ALL=C"}, "sha256sum", "--check", "legacybridge_1.2.3_checksums.txt"))
	run(t, out, nil, "tar", "-C", unpacked, "-xzf", archive+".tar.gz")
	run(t, out, nil, dpkg, "--extract", deb, unpacked)
	assert.Equal(t, "/etc/otelcol-legacy/config.yaml\n", run(t, out, nil, dpkg, "--info", deb, "conffiles"))

	unit := regexp.MustCompile(`ExecStart=(\S+)/otelcol-legacy --config (\S+)`).FindStringSubmatch(
		string(testkit.Read(t, filepath.Join(unpacked, "lib/systemd/system/otelcol-legacy.service"))))
	for bin, config := range map[string]string{archive: archive + "/config.yaml", unit[1]: unit[2]} {
		bin, config = filepath.Join(unpacked, bin), filepath.Join(unpacked, config)
		assert.Contains(t, run(t, ".", nil, bin+"/legacybridge", "--version"), "1.2.3")
		assert.Contains(t, run(t, ".", nil, bin+"/otelcol-legacy", "--version"), "1.2.3")
		assert.Contains(t, run(t, ".", nil, bin+"/legacybridge-statsd", "--version"), "1.2.3")
		listen, serve := address(t), address(t)
		c, err := harness.StartCollector(bin+"/otelcol-legacy", config, "STATSHERO="+listen, "SEISMOMETER="+address(t), "SERVE="+serve, "INTERVAL=100ms", "STATE="+t.TempDir())
		require.NoError(t, err)
		t.Cleanup(c.Kill)
		replayClient(t, listen)
		testkit.Eventually(t, func(c *assert.CollectT) {
			page := testkit.Get(t, "http://"+serve+"/metrics").Body
			assert.Regexp(c, `chef_api_application_allRequests_total\S* 6\n`, page)
			assert.Regexp(c, `chef_api_application_allRequests_milliseconds_sum\S* 164\n`, page)
		})
	}
}
