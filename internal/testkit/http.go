package testkit

import (
	"io"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Serve serves a fixed body until the test ends, and returns its URL.
func Serve[T string | []byte](t testing.TB, body T) string {
	t.Helper()
	return ServeFunc(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(body)) })
}

// ServeFunc serves a handler until the test ends, and returns its URL.
func ServeFunc(t testing.TB, handler http.HandlerFunc) string {
	t.Helper()
	s := httptest.NewServer(handler)
	t.Cleanup(s.Close)
	return s.URL
}

// Reply is the answer to a request.
type Reply struct {
	Status int
	Header http.Header
	Body   string
}

// Get makes a request on a connection of its own, with alternating header names and values.
func Get(t testing.TB, url string, headers ...string) Reply {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	require.NoError(t, err)
	req.Close = true
	for _, h := range Attrs(headers...) {
		req.Header.Set(h.Key, h.Value)
	}
	resp, err := http.DefaultClient.Do(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	require.NoError(t, err)
	return Reply{resp.StatusCode, resp.Header, string(body)}
}

var labelPair = regexp.MustCompile(`\w+="(?:[^"\\]|\\.)*"`)

// PageLines returns the lines of Prometheus text in order, each with its labels
// in order, so that pages can be compared without the decoder under test.
func PageLines(page string) []string {
	lines := strings.Split(strings.TrimSpace(page), "\n")
	for i, line := range lines {
		if name, _, ok := strings.Cut(line, "{"); ok {
			labels := labelPair.FindAllString(line, -1)
			slices.Sort(labels)
			lines[i] = name + "{" + strings.Join(labels, ",") + line[strings.LastIndexByte(line, '}'):]
		}
	}
	slices.Sort(lines)
	return lines
}
