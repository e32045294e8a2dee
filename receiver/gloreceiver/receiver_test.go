package gloreceiver_test

import (
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/testkit/colkit"
	"github.com/legacybridge/legacybridge/receiver/gloreceiver"
	"github.com/legacybridge/legacybridge/translate"
)

const often = "collection_interval: 10ms, initial_delay: 0s"

func page(count int64) string {
	return fmt.Sprintf(`{"version":4,"items":[{"key":"/a:count","value":%d},{"key":"bad"}]}`, count)
}

// from returns what came from the server at url.
func from(rig *colkit.Rig, url string) []translate.Resource {
	var out []translate.Resource
	for _, res := range rig.Received() {
		if "http://"+res.Attrs.Value("service.instance.id") == url {
			out = append(out, res)
		}
	}
	return out
}

func TestAHangingOrDeadEndpointDelaysNoOtherAndNotShutdown(t *testing.T) {
	hanging := testkit.ServeFunc(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	dead, live := "http://"+testkit.FreeAddress(t, "tcp"), testkit.Serve(t, page(5))
	rig := colkit.Receiver(t, gloreceiver.NewFactory(), "{endpoint: %q, endpoints: [%q, %q], timeout: 1h, %s}", hanging, dead, live, often)
	testkit.Eventually(t, func(c *assert.CollectT) {
		assert.Greater(c, len(from(rig, live)), 2)
		assert.NotEmpty(c, from(rig, dead))
	})
	rig.Stop()
	assert.Equal(t, map[string]string{"sum a.count": "5", "gauge glo.up": "1"}, testkit.Values(from(rig, live)))
	assert.Equal(t, map[string]string{"gauge glo.up": "0"}, testkit.Values(from(rig, dead)))
	assert.Empty(t, from(rig, hanging))
	assert.EqualValues(t, len(from(rig, live)), rig.Count("dropped", translate.Malformed))
}

func TestARestartedServersCounterGetsANewStart(t *testing.T) {
	var scrapes atomic.Int64
	url := testkit.ServeFunc(t, func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, page([]int64{50, 60, 3}[min(scrapes.Add(1)-1, 2)]))
	})
	rig := colkit.Receiver(t, gloreceiver.NewFactory(), "{endpoint: %q, %s}", url, often)
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Greater(c, len(rig.Received()), 2) })
	points := testkit.Points(rig.Received(), "sum a.count")
	assert.Equal(t, points[0].Start, points[1].Start)
	assert.Greater(t, points[2].Start, points[1].Time)
}

func TestAFailedScrapeNamesTheEndpointAndTheCause(t *testing.T) {
	var reached atomic.Bool
	other := testkit.ServeFunc(t, func(http.ResponseWriter, *http.Request) { reached.Store(true) })
	for cause, handler := range map[string]http.HandlerFunc{
		"502 Bad Gateway": func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusBadGateway) },
		"HTML":            func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprint(w, "<html>Log in</html>") },
		"truncated":       func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "99") },
		"64 MiB": func(w http.ResponseWriter, _ *http.Request) {
			for range 65 {
				_, _ = fmt.Fprint(w, strings.Repeat(" ", 1<<20))
			}
		},
		"another server":     func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, other, http.StatusFound) },
		"too many redirects": func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/again", http.StatusFound) },
		"timed out":          func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
	} {
		url, timeout := testkit.ServeFunc(t, handler), "1m"
		if cause == "timed out" {
			timeout = "20ms"
		}
		rig := colkit.Receiver(t, gloreceiver.NewFactory(), "{endpoint: '%s/?token=secret', initial_delay: 0s, timeout: %s}", strings.Replace(url, "//", "//me:secret@", 1), timeout)
		testkit.Eventually(t, func(c *assert.CollectT) {
			assert.Equal(c, map[string]string{"gauge glo.up": "0"}, testkit.Values(rig.Received()))
		})
		rig.Stop()
		require.Len(t, rig.Logs.All(), 1)
		message := rig.Logs.All()[0].ContextMap()["error"]
		assert.Contains(t, message, strings.TrimPrefix(url, "http://"))
		assert.EqualValues(t, 1, rig.Count("warnings", translate.Connection))
		assert.Contains(t, message, cause)
		assert.NotContains(t, message, "secret")
	}
	assert.False(t, reached.Load())
}

func TestARedirectOnTheSameServerIsFollowedWithTheHeaders(t *testing.T) {
	url := testkit.ServeFunc(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/" {
			http.Redirect(w, r, "/status", http.StatusFound)
		} else if r.Header.Get("X-Key") == "k" {
			_, _ = fmt.Fprint(w, page(5))
		}
	})
	rig := colkit.Receiver(t, gloreceiver.NewFactory(), "{endpoint: %q, headers: {X-Key: k}, %s}", url, often)
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Equal(c, "5", testkit.Values(rig.Received())["sum a.count"]) })
}

func TestABadSettingIsNamed(t *testing.T) {
	colkit.Refuses(t, gloreceiver.NewFactory(), map[string]string{
		"max_level: 1":                                    "endpoint or endpoints must be set",
		"endpoint: localhost:22200":                       "http or https URL",
		"endpoints: ['http://a/', 'http://a:80']":         "listed twice",
		"{endpoint: 'http://a', max_level: 5}":            "max_level",
		"{endpoint: 'http://a', max_series: 0}":           "max_series",
		"{endpoint: 'http://a', collection_interval: 0s}": "collection_interval",
		"{endpoint: 'http://a', most_level: 1}":           "most_level",
	})
}

func ExampleNewFactory() {
	fmt.Println(gloreceiver.NewFactory().Type())
	// Output: glo
}

func TestAPortOfARangeIsDownOnlyOnceItHasAnswered(t *testing.T) {
	var stopped atomic.Bool
	url := testkit.ServeFunc(t, func(w http.ResponseWriter, _ *http.Request) {
		if stopped.Load() {
			panic(http.ErrAbortHandler)
		}
		_, _ = w.Write([]byte(`{"version":4,"items":[{"key":"/a:count","value":5}]}`))
	})
	_, live, _ := strings.Cut(url, "127.0.0.1:")
	_, silent, _ := strings.Cut(testkit.FreeAddress(t, "tcp"), ":")
	rig := colkit.Receiver(t, gloreceiver.NewFactory(), "{endpoints: ['%s-%s/', 'http://127.0.0.1:%[3]s-%[3]s'], %s}", url, live, silent, often)
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Greater(c, len(rig.Received()), 5) })
	assert.Empty(t, rig.Logs.All())
	stopped.Store(true)
	testkit.Eventually(t, func(c *assert.CollectT) {
		assert.Equal(c, map[string]string{"sum a.count": "none", "gauge glo.up": "0"}, testkit.Values(from(rig, url)))
	})
	rig.Stop()
	assert.Len(t, from(rig, url), len(rig.Received()))
}
