package integration_test

import (
	"crypto/x509"
	"encoding/json"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

// onlyBuildah returns an environment in which Buildah keeps its images apart and needs no
// daemon or namespace, and in which Docker and Podman are installed but do not work.
func onlyBuildah(t *testing.T) []string {
	bin, store := t.TempDir(), t.TempDir()
	for _, client := range []string{"docker", "podman"} {
		require.NoError(t, os.WriteFile(filepath.Join(bin, client), []byte("#!/bin/sh\nexit 1\n"), 0o700))
	}
	storage := fmt.Sprintf("[storage]\ndriver = 'vfs'\ngraphroot = %q\nrootless_storage_path = %[1]q\nrunroot = %q\n", store+"/graph", store+"/run")
	return []string{
		"PATH=" + bin + string(os.PathListSeparator) + os.Getenv("PATH"),
		"BUILDAH_ISOLATION=chroot", "CONTAINERS_STORAGE_CONF=" + testkit.Write(t, "storage.conf", storage),
	}
}

func port(t *testing.T, address string) string {
	_, number, err := net.SplitHostPort(address)
	require.NoError(t, err)
	return number
}

type imageConfig struct {
	User                 string
	Env, Entrypoint, Cmd []string
	ExposedPorts         map[string]struct{}
}

func openImage(t *testing.T, buildah string, env []string, name string) (container string, _ imageConfig) {
	var image struct{ OCIv1 struct{ Config imageConfig } }
	require.NoError(t, json.Unmarshal([]byte(run(t, ".", env, buildah, "inspect", "--type", "image", name)), &image))
	return strings.TrimSpace(run(t, ".", env, buildah, "from", "--pull-never", name)), image.OCIv1.Config
}

func TestTheImages(t *testing.T) {
	t.Parallel()
	buildah, env := need(t, "buildah", "run `apt-get install buildah`"), onlyBuildah(t)
	makeRelease(t, env, "image")
	t.Run("the Collector's takes each format and serves a page", func(t *testing.T) { testCollectorImage(t, buildah, env) })
	t.Run("the stand-in's is laid out as statsd_exporter's", func(t *testing.T) {
		container, config := openImage(t, buildah, env, "legacybridge-statsd:latest")
		config.Env = nil
		assert.Equal(t, imageConfig{
			User: "65534", Entrypoint: []string{"/bin/statsd_exporter"}, ExposedPorts: map[string]struct{}{"9102/tcp": {}, "9125/tcp": {}, "9125/udp": {}},
		}, config)
		assert.Contains(t, run(t, ".", env, buildah, "run", container, config.Entrypoint[0], "--version"), "1.2.3")
		root := strings.TrimSpace(run(t, ".", env, buildah, "mount", container))
		if tmp, err := os.Stat(filepath.Join(root, "tmp")); assert.NoError(t, err) {
			assert.Equal(t, os.ModePerm, tmp.Mode().Perm(), "a Unix socket can go there")
		}
	})
}

func testCollectorImage(t *testing.T, buildah string, env []string) {
	container, config := openImage(t, buildah, env, "legacybridge:latest")
	assert.Contains(t, config.Env, "BIND=0.0.0.0")
	assert.Contains(t, run(t, ".", env, buildah, "run", container, "legacybridge", "--version"), "1.2.3")
	root := strings.TrimSpace(run(t, ".", env, buildah, "mount", container))
	assert.True(t, x509.NewCertPool().AppendCertsFromPEM(testkit.Read(t, filepath.Join(root, "etc/ssl/certs/ca-certificates.crt"))))

	at := map[string]string{}
	args := []string{"run", "--env", "BIND=127.0.0.1", "--env", "INTERVAL=100ms"}
	for _, name := range []string{"STATSD", "STATSHERO", "SEISMOMETER", "PAGE", "HEALTH", "TELEMETRY"} {
		at[name] = address(t)
		args = append(args, "--env", name+"_PORT="+port(t, at[name]))
	}
	p, err := harness.Start(env, buildah, slices.Concat(args, []string{container}, config.Entrypoint, config.Cmd)...)
	require.NoError(t, err)
	t.Cleanup(func() {
		_ = p.Stop() // Buildah kills the container and reports a failure. After SIGKILL the container would run on.
		assert.Empty(t, listeningUsers(t, at["PAGE"]))
	})
	require.NoError(t, p.AwaitLog(harness.Ready, 1))

	for _, transport := range []string{"udp", "tcp"} {
		testkit.Send(t, testkit.Dial(t, transport, at["STATSD"]), "orders:2|c\n")
		testkit.Send(t, testkit.Dial(t, transport, at["STATSHERO"]), testkit.Frame("hits:3|m"))
	}
	testkit.Send(t, testkit.Dial(t, "tcp", at["SEISMOMETER"]), fmt.Sprintf("load 7 %d\n", time.Now().Unix()))
	testkit.Eventually(t, func(c *assert.CollectT) {
		page := testkit.Get(t, "http://"+at["PAGE"]+"/metrics").Body
		for _, want := range []string{`orders_total\S* 4\n`, `hits_total\S* 6\n`, `load\S* 7\n`} {
			assert.Regexp(c, want, page)
		}
	})
	assert.Contains(t, testkit.Get(t, "http://"+at["HEALTH"]+"/").Body, "Server available")
	assert.Contains(t, testkit.Get(t, "http://"+at["TELEMETRY"]+"/metrics").Body, `otelcol_legacybridge_records{receiver="statshero"} 4`)
	assert.Equal(t, []string{"10001"}, listeningUsers(t, at["PAGE"]))
}

func TestTheImagesConfigurationPassesOverKubernetesServiceLinks(t *testing.T) {
	t.Parallel()
	links := []string{"STATSD_PORT=udp://10.0.0.7:1111", "TELEMETRY_PORT=tcp://10.0.0.8:2222", "PAGE_PORT=3333"}
	config := run(t, ".", links, harness.Distribution(), "print-config", "--config", testkit.Root(t, "packaging", "container.yaml"))
	for _, want := range []string{"udp://localhost:8125", "port: 8888", "localhost:3333"} {
		assert.Contains(t, config, want)
	}
}

// listeningUsers returns the user id of each socket that listens on an IPv4 address's TCP port.
func listeningUsers(t *testing.T, address string) (users []string) {
	const local, state, user, listen = 1, 3, 7, "0A"
	suffix := fmt.Sprintf(":%04X", netip.MustParseAddrPort(address).Port())
	for line := range strings.Lines(string(testkit.Read(t, "/proc/net/tcp"))) {
		if f := strings.Fields(line); strings.HasSuffix(f[local], suffix) && f[state] == listen {
			users = append(users, f[user])
		}
	}
	return users
}
