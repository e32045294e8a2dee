package sdkshell

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sync"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/transport/serve"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/sdkdata"
)

// Pull returns a handler that collects from reader into page on each request.
func Pull(format string, reader metric.Reader, page serve.Page) http.Handler {
	report := NewReporter(format)
	var mu sync.Mutex // keeps an earlier collection from replacing a later one
	return serve.Handler(page, func(ctx context.Context) error {
		mu.Lock()
		defer mu.Unlock()
		var rm metricdata.ResourceMetrics
		err := reader.Collect(ctx, &rm)
		batch := sdkdata.FromResourceMetrics(&rm, report)
		switch {
		case errors.Is(err, metric.ErrReaderShutdown), errors.Is(err, metric.ErrReaderNotRegistered):
			return err
		case ctx.Err() != nil:
			page.Update(batch, report) // it may be incomplete, but its deltas come only once
			return ctx.Err()
		case err != nil: // one failed callback does not cost the other metrics
			report(translate.Problem{Reason: translate.Lossy, Cause: fmt.Sprintf("collecting: %v", err)})
		}
		page.Replace(batch, report)
		return nil
	})
}
