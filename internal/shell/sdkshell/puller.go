package sdkshell

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"time"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/transport/serve"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/sdkdata"
)

// untilScrapeTimeout returns a context that ends shortly before Prometheus gives a request up.
func untilScrapeTimeout(ctx context.Context, r *http.Request) (context.Context, context.CancelFunc) {
	const share, longest = 0.9, 24 * 60 * 60
	seconds, err := strconv.ParseFloat(r.Header.Get("X-Prometheus-Scrape-Timeout-Seconds"), 64)
	if err != nil || !(seconds > 0 && seconds < longest) {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, time.Duration(share*seconds*float64(time.Second)))
}

// Pull returns a reader, and a handler that collects from it into page on each request.
func Pull(format string, page serve.Page, from []metric.Producer, opts ...metric.ManualReaderOption) (metric.Reader, http.Handler) {
	others := newProducers(from)
	reader := metric.NewManualReader(append(opts, metric.WithProducer(others))...)
	report := NewReporter(format)
	var mu sync.Mutex // keeps an earlier collection from replacing a later one
	return reader, serve.Handler(page, func(r *http.Request) error {
		ctx := context.WithValue(r.Context(), forPageKey{}, true)
		limited, cancel := untilScrapeTimeout(ctx, r)
		defer cancel()
		calls := others.await(limited)

		mu.Lock()
		defer mu.Unlock()
		var rm metricdata.ResourceMetrics
		err := reader.Collect(ctx, &rm)
		if errors.Is(err, metric.ErrReaderShutdown) || errors.Is(err, metric.ErrReaderNotRegistered) {
			return err
		}
		produced, whole, producersErr := others.take(calls)
		rm.ScopeMetrics = append(rm.ScopeMetrics, produced...)
		if err = errors.Join(err, producersErr); err != nil && ctx.Err() == nil { // one failed callback does not cost the other metrics
			report(translate.Problem{Reason: translate.Lossy, Cause: fmt.Sprintf("collecting: %v", err)})
		}
		batch := sdkdata.FromResourceMetrics(&rm, report)
		if whole && ctx.Err() == nil {
			page.Replace(batch, report)
		} else {
			page.Update(batch, report) // what the batch lacks has not ended
		}
		return ctx.Err()
	})
}
