package artedimetric_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	api "go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.uber.org/goleak"

	"github.com/legacybridge/legacybridge/exporter/artedimetric"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/receiver/artediproducer"
	"github.com/legacybridge/legacybridge/translate/artedi"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func page(h http.Handler) string {
	reply := httptest.NewRecorder()
	h.ServeHTTP(reply, httptest.NewRequestWithContext(context.Background(), http.MethodGet, "/metrics", nil))
	return reply.Body.String()
}

func TestTriggersAndGaugeExpiry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		exporter, err := artedimetric.New(artedimetric.WithGaugeExpiry("lag", artedi.Expiry{DefaultValue: -1}))
		require.NoError(t, err)
		meter := metric.NewMeterProvider(metric.WithReader(exporter)).Meter("")
		lag, _ := meter.Int64Gauge("lag")
		steady, _ := meter.Int64Gauge("steady")
		var calls int64
		_, err = meter.Int64ObservableGauge("triggered", api.WithInt64Callback(func(_ context.Context, o api.Int64Observer) error {
			calls++
			o.Observe(calls)
			return nil
		}))
		require.NoError(t, err)
		lag.Record(t.Context(), 5)
		steady.Record(t.Context(), 9)

		for i, step := range []struct {
			wait time.Duration
			lag  int
		}{{0, 5}, {299 * time.Second, 5}, {time.Second, -1}, {24 * time.Hour, -1}} {
			time.Sleep(step.wait)
			got := page(exporter)
			for _, line := range []string{fmt.Sprintf("lag{} %d\n", step.lag), "steady{} 9\n", fmt.Sprintf("triggered{} %d\n", i+1)} {
				assert.Contains(t, got, line)
			}
		}
		lag.Record(t.Context(), 5)
		assert.Contains(t, page(exporter), "lag{} 5\n", "the same value again is an update")
	})
}

func Example() {
	exporter, err := artedimetric.New(artedimetric.WithConstLabels(map[string]string{"zone": "east-1"}))
	if err != nil {
		log.Fatal(err)
	}
	meter := metric.NewMeterProvider(metric.WithReader(exporter)).Meter("example")
	latency, _ := meter.Int64Histogram("latency_ms", api.WithDescription("time to answer"), api.WithExplicitBucketBoundaries(5, 25))
	latency.Record(context.Background(), 18)

	// A program would call http.Handle("/metrics", exporter).
	fmt.Print(page(exporter))
	// Output:
	// # HELP latency_ms time to answer
	// # TYPE latency_ms histogram
	// latency_ms{zone="east-1",le="5"} 0
	// latency_ms{zone="east-1",le="25"} 1
	// latency_ms{zone="east-1",le="+Inf"} 1
	// latency_ms_count{zone="east-1"} 1
	// latency_ms_sum{zone="east-1"} 18
}

func TestProducersStayCurrentWhileACallbackFails(t *testing.T) {
	var count atomic.Int64
	producer, err := artediproducer.New([]string{testkit.ServeFunc(t, func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprintln(w, "theirs", count.Add(1))
	})})
	require.NoError(t, err)
	e, err := artedimetric.New(artedimetric.WithProducer(producer))
	require.NoError(t, err)
	_, err = metric.NewMeterProvider(metric.WithReader(e)).Meter("").Int64ObservableGauge("ours", api.WithInt64Callback(func(context.Context, api.Int64Observer) error {
		if count.Load() > 0 {
			return errors.New("broken")
		}
		return nil
	}))
	require.NoError(t, err)
	url := testkit.ServeFunc(t, e.ServeHTTP)
	for i := 1; i <= 3; i++ {
		assert.Regexp(t, fmt.Sprintf(`theirs\{.*\} %d\n`, i), testkit.Get(t, url).Body)
	}
}
