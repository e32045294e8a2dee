package integration_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
)

const often = "collection_interval: 100ms, initial_delay: 0s"

func needNode(t *testing.T) string { return need(t, "node", "install Node.js and npm") }

func TestGloThroughTheCollector(t *testing.T) {
	t.Parallel()
	cpplib := map[string]string{
		"sum server.request.count": "45023", "gauge server.db.connected.current": "1", "gauge server.clock.skew.current": "-7",
		`gauge server.status.last{value=warming "up"}`: "1", "sum server.net.bytes.total_size": "1.8446744073709552e+19", "gauge glo.up": "1",
	}
	for file, want := range map[string]map[string]string{
		"captures/glo/cpplib-v4.json": cpplib, "captures/glo/cpplib-v4.jsonp": cpplib,
		"glo-specification-example.json": {
			"sum server.request.count": "45023", "gauge server.cache.size.current": "134", "sum server.cache.miss.count": "23",
			"sum server.cache.hit.count": "224233", "gauge server.request.last_duration": "12323090239",
		},
	} {
		url := testkit.Serve(t, testkit.Read(t, testkit.Root(t, "testdata", file)))
		startBridge(t, fmt.Sprintf("glo: {endpoint: %q, %s}", url, often), "").await(want)
	}
}

func TestJSONPRunsInNodeAndYieldsTheServersItems(t *testing.T) {
	t.Parallel()
	node, serve := needNode(t), address(t)
	page := `{"version":4,"timestamp":1,"items":[{"key":"/a:last","level":2,"desc":"</script>\u2028\"');","value":"\\ \n é"},` +
		`{"key":"/b:count","level":0,"desc":"","value":45023},{"key":"/c:current","level":4,"desc":"","value":true}]}`
	startBridge(t, fmt.Sprintf("glo: {endpoint: %q, %s}", testkit.Serve(t, page), often), fmt.Sprintf("glo: {endpoint: %q, version: 4}", serve))
	var script string
	testkit.Eventually(t, func(c *assert.CollectT) {
		script = testkit.Get(t, "http://"+serve+"/?callback=app.got&_=1").Body
		assert.Contains(c, script, "/b:count")
	})
	got := run(t, ".", nil, node, testkit.Write(t, "page.js",
		`const app = {got: page => console.log(JSON.stringify(page.items.filter(i => !i.key.startsWith("/glo/"))))};`+script))
	var want struct{ Items json.RawMessage }
	require.NoError(t, json.Unmarshal([]byte(page), &want))
	assert.JSONEq(t, string(want.Items), got)
}
