package serve_test

import (
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/transport/serve"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/glo"
)

func pages(t *testing.T, series int) []serve.Page {
	a, err := artedi.NewPage(artedi.PageConfig{})
	require.NoError(t, err)
	g, err := glo.NewPage(glo.PageConfig{})
	require.NoError(t, err)
	for i := range series {
		batch := testkit.Batch(testkit.Gauge(fmt.Sprint("family", i%7), translate.Int(int64(i)), "id", fmt.Sprintf("%060d", i)))
		a.Update(batch, testkit.Strict(t))
		g.Update(batch, testkit.Strict(t))
	}
	return []serve.Page{a, g}
}

func TestAPageIsCompressedWhenTheClientAsks(t *testing.T) {
	for _, series := range []int{0, 3000} {
		for _, page := range pages(t, series) {
			url, want := testkit.ServeFunc(t, serve.Handler(page, nil).ServeHTTP), string(page.Append(nil))
			assert.Equal(t, series, strings.Count(want, "/id/")+strings.Count(want, "{id="))
			assert.Equal(t, len(want), len(testkit.Get(t, url, "Accept-Encoding", "gzip;q=0, br").Body))
			packed := testkit.Get(t, url, "Accept-Encoding", "br, gzip;q=0.5").Body
			r, err := gzip.NewReader(strings.NewReader(packed))
			require.NoError(t, err)
			got, err := io.ReadAll(r) // checks the checksum
			require.NoError(t, err)
			assert.Len(t, got, len(want))
			if series > 0 {
				assert.Equal(t, want, string(got))
				assert.Less(t, len(packed), len(want)/5)
			}
		}
	}
}

// stalled takes the first piece of a reply, and then waits.
type stalled struct {
	*httptest.ResponseRecorder
	begun  func()
	resume chan struct{}
}

func (s stalled) Write([]byte) (int, error) {
	s.begun()
	<-s.resume
	return 0, io.ErrClosedPipe
}

func heap() int {
	var m runtime.MemStats
	runtime.GC()
	runtime.GC() // empties pools
	runtime.ReadMemStats(&m)
	return int(m.HeapAlloc)
}

func TestStalledReadersHoldNoCopyAndNoUpdate(t *testing.T) {
	const readers = 100
	for _, page := range pages(t, 10_000) {
		size, resume := len(page.Append(nil)), make(chan struct{})
		var begun, done sync.WaitGroup
		before := heap()
		for i := range readers {
			begun.Add(1)
			req := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil)
			req.Header.Set("Accept-Encoding", []string{"gzip", ""}[i%2])
			done.Go(func() { serve.Handler(page, nil).ServeHTTP(stalled{httptest.NewRecorder(), begun.Done, resume}, req) })
			begun.Wait()
			assert.Equal(t, 1, page.Update(testkit.Batch(testkit.Gauge(fmt.Sprint("new", i), translate.Int(1))), testkit.Strict(t)))
		}
		assert.Less(t, (heap()-before)/readers, 48<<10, "of a page of %d bytes", size)
		close(resume)
		done.Wait()
	}
}

func TestAPageThatChangesWhileItIsReadHasEachSeriesOnce(t *testing.T) {
	page := pages(t, 3000)[0]
	reply, err := page.Reply("")
	require.NoError(t, err)
	var text []byte
	for piece := range reply.Body {
		text = append(text, piece...)
		page.Update(testkit.Batch(testkit.Gauge(fmt.Sprint("a", len(text)), translate.Int(1))), testkit.Strict(t))
		page.Append(nil) // another reader, which sorts again
	}
	assert.Equal(t, [2]int{3000, 7}, [2]int{strings.Count(string(text), "{id="), strings.Count(string(text), "# TYPE family")})
}

func TestAConnectionPastTheLimitWaitsForAnotherToClose(t *testing.T) {
	server := httptest.NewUnstartedServer(http.NotFoundHandler())
	server.Listener = serve.LimitConnections(server.Config, 1)(server.Listener)
	go func() { _ = server.Config.Serve(server.Listener) }() // httptest's Start would replace ConnState
	t.Cleanup(func() { assert.NoError(t, server.Config.Close()) })
	first, second := testkit.Dial(t, "tcp", server.Listener.Addr().String()), testkit.Dial(t, "tcp", server.Listener.Addr().String())
	testkit.Send(t, second, "GET / HTTP/1.0\r\n\r\n")
	require.NoError(t, second.SetReadDeadline(time.Now().Add(100*time.Millisecond)))
	_, err := second.Read(make([]byte, 1))
	require.ErrorIs(t, err, os.ErrDeadlineExceeded)
	require.NoError(t, first.Close())
	require.NoError(t, second.SetReadDeadline(time.Now().Add(time.Minute)))
	reply, err := io.ReadAll(second)
	require.NoError(t, err)
	assert.Contains(t, string(reply), "404")
}
