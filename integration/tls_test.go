package integration_test

import (
	"fmt"
	"net"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

func TestEveryServerAndClientSpeaksTLSWithAnOutsidePeer(t *testing.T) {
	t.Parallel()
	node, curl, certs := need(t, "node", "install Node.js"), need(t, "curl", "install curl"), testkit.NewCerts(t)
	files := fmt.Sprintf("cert_file: %q, key_file: %q", certs.CertFile, certs.KeyFile)
	server, client := fmt.Sprintf("tls: {%s}", files), fmt.Sprintf("tls: {%s, ca_file: %q}", files, certs.CertFile)
	peer := func(t *testing.T, role, address, text string) *harness.Process {
		_, port, _ := net.SplitHostPort(address)
		p, err := harness.Start(nil, node, "testdata/tls/peer.js", role, port, certs.CertFile, certs.KeyFile, text)
		require.NoError(t, err)
		t.Cleanup(p.Kill)
		if role == "send" {
			require.NoError(t, p.Wait())
		} else {
			require.NoError(t, p.AwaitLog("ready", 1))
		}
		return p
	}
	eachPushFormat(t, func(t *testing.T, format string) {
		listen, out := address(t), address(t)
		sink := peer(t, "sink", out, "")
		startBridge(t, listening(format, listen, server), sending(format, out, client))
		peer(t, "send", listen, increments(format, 0, 3))
		testkit.Eventually(t, func(c *assert.CollectT) { assert.Equal(c, 3, written(sink.Log())) })
	})
	for format, page := range map[string]string{"glo": `{"version":4,"items":[{"key":"/a:count","value":684}]}`, "artedi": "a 684\n"} {
		t.Run(format, func(t *testing.T) {
			source, serve := address(t), address(t)
			peer(t, "page", source, page)
			scraping := func(address string) string {
				return fmt.Sprintf("%s: {endpoint: 'https://%s/metrics', initial_delay: 0s, collection_interval: 100ms, %s}", format, address, client)
			}
			startBridge(t, scraping(source), fmt.Sprintf("%s: {endpoint: %q, %s}", format, serve, server))
			for _, version := range []string{"--http2", "--http1.1"} {
				testkit.Eventually(t, func(c *assert.CollectT) {
					assert.Contains(c, run(t, ".", nil, curl, "-sS", version, "--cacert", certs.CertFile, "https://"+serve+"/metrics"), "684")
				})
			}
			startBridge(t, scraping(serve), "").await(map[string]string{map[string]string{"glo": "sum a.count", "artedi": "gauge a"}[format]: "684"})
		})
	}
	t.Run("forward", func(t *testing.T) {
		listen := address(t)
		endpoint := peer(t, "page", listen, "")
		run(t, ".", []string{
			"OTEL_EXPORTER_OTLP_ENDPOINT=https://" + listen, "OTEL_EXPORTER_OTLP_CERTIFICATE=" + certs.CertFile,
			"OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE=" + certs.CertFile, "OTEL_EXPORTER_OTLP_CLIENT_KEY=" + certs.KeyFile,
		}, built(t, "legacybridge"), "forward", testkit.CapturePath(t, "statshero/client.shp"))
		require.NoError(t, endpoint.AwaitLog("chef_api.application.allRequests", 1))
	})
}
