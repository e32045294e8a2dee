package glometric_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	api "go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.uber.org/goleak"

	"github.com/legacybridge/legacybridge/exporter/glometric"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestEachRequestCollects(t *testing.T) {
	t.Setenv("LEGACYBRIDGE_GLO_VERSION", "4")
	exporter, err := glometric.New(glometric.WithoutJSONP(), glometric.WithLevel("calls", 0))
	require.NoError(t, err)
	url := testkit.ServeFunc(t, exporter.ServeHTTP)
	assert.Equal(t, http.StatusServiceUnavailable, testkit.Get(t, url).Status)

	provider := metric.NewMeterProvider(metric.WithReader(exporter))
	var calls int64
	_, err = provider.Meter("").Int64ObservableGauge("calls", api.WithInt64Callback(func(_ context.Context, o api.Int64Observer) error {
		calls++
		if calls > 2 {
			return errors.New("broken")
		}
		o.Observe(calls)
		return nil
	}))
	require.NoError(t, err)
	other, _ := provider.Meter("").Int64Counter("other")
	other.Add(t.Context(), 1)

	assert.Contains(t, testkit.Get(t, url).Body, `{"key":"/calls:current","value":1,"desc":"","level":0}`)
	assert.Contains(t, testkit.Get(t, url).Body, `{"key":"/calls:current","value":2,`)
	third := testkit.Get(t, url).Body
	assert.NotContains(t, third, "/calls", "a value that is no longer observed is not current")
	assert.Contains(t, third, "/other:count")
	assert.Equal(t, http.StatusBadRequest, testkit.Get(t, url+"?callback=f").Status)
	require.NoError(t, provider.Shutdown(t.Context()))
	assert.Equal(t, http.StatusServiceUnavailable, testkit.Get(t, url).Status)
}

func Example() {
	ctx := context.Background()
	exporter, err := glometric.New()
	if err != nil {
		log.Fatal(err)
	}
	provider := metric.NewMeterProvider(metric.WithReader(exporter))
	misses, _ := provider.Meter("example").Int64Counter("server.cache.miss")
	misses.Add(ctx, 23)

	// A program would call http.ListenAndServe("localhost:22200", exporter).
	reply := httptest.NewRecorder()
	exporter.ServeHTTP(reply, httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil))
	fmt.Println(regexp.MustCompile(`\[.*\]`).FindString(reply.Body.String()))
	// Output: [{"key":"/server/cache/miss:count","value":"23","desc":"","lvl":1}]
}
