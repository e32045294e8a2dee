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

// producers are a reader's. It does not ask them if a callback has failed.
type producers []metric.Producer

type askedKey struct{}

func (all producers) Produce(ctx context.Context) (out []metricdata.ScopeMetrics, err error) {
	if asked, ok := ctx.Value(askedKey{}).(*bool); ok {
		*asked = true
	}
	for _, p := range all {
		more, e := p.Produce(ctx)
		out = append(out, more...)
		err = errors.Join(err, e)
	}
	return out, err
}

// Pull returns a reader, and a handler that collects from it into page on each request.
func Pull(format string, page serve.Page, from []metric.Producer, opts ...metric.ManualReaderOption) (metric.Reader, http.Handler) {
	reader := metric.NewManualReader(append(opts, metric.WithProducer(producers(from)))...)
	report := NewReporter(format)
	var mu sync.Mutex // keeps an earlier collection from replacing a later one
	return reader, serve.Handler(page, func(ctx context.Context) error {
		mu.Lock()
		defer mu.Unlock()
		var rm metricdata.ResourceMetrics
		asked := false
		err := reader.Collect(context.WithValue(ctx, askedKey{}, &asked), &rm)
		if errors.Is(err, metric.ErrReaderShutdown) || errors.Is(err, metric.ErrReaderNotRegistered) {
			return err
		}
		if !asked && ctx.Err() == nil {
			more, e := producers(from).Produce(ctx)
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
