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

// scrapeDeadline returns a time shortly before Prometheus gives a request up, or zero.
func scrapeDeadline(r *http.Request) time.Time {
	const share, longest = 0.8, 24 * 60 * 60
	seconds, err := strconv.ParseFloat(r.Header.Get("X-Prometheus-Scrape-Timeout-Seconds"), 64)
	if err != nil || !(seconds > 0 && seconds < longest) {
		return time.Time{}
	}
	return time.Now().Add(time.Duration(share * seconds * float64(time.Second)))
}

// Pull returns a reader, and a handler that collects from it into page on each request.
func Pull(format string, page serve.Page, from []metric.Producer, opts ...metric.ManualReaderOption) (metric.Reader, http.Handler) {
	others := newProducers(from)
	reader := metric.NewManualReader(append(opts, metric.WithProducer(others))...)
	report := NewReporter(format)
	var mu sync.Mutex // keeps an earlier collection from replacing a later one
	return reader, serve.Handler(page, func(r *http.Request) error {
		c := collection{deadline: scrapeDeadline(r)} // the wait for another request counts too
		ctx := context.WithValue(r.Context(), collectionKey{}, &c)
		mu.Lock()
		defer mu.Unlock()
		var rm metricdata.ResourceMetrics
		err := reader.Collect(ctx, &rm)
		if errors.Is(err, metric.ErrReaderShutdown) || errors.Is(err, metric.ErrReaderNotRegistered) {
			return err
		}
		if !c.asked && ctx.Err() == nil {
			more, e := others.Produce(ctx)
			rm.ScopeMetrics = append(rm.ScopeMetrics, more...)
			err = errors.Join(err, e)
		}
		batch := sdkdata.FromResourceMetrics(&rm, report)
		switch {
		case ctx.Err() != nil:
			page.Update(batch, report) // the batch may be incomplete, but its deltas come only once
			return ctx.Err()
		case err != nil: // one failed callback does not cost the other metrics
			report(translate.Problem{Reason: translate.Lossy, Cause: fmt.Sprintf("collecting: %v", err)})
		}
		page.Replace(batch, report)
		return nil
	})
}
