package sdkshell

import (
	"context"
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

// puller brings a page up to date for each request. Requests may overlap, and none waits for another's producers.
type puller struct {
	reader metric.Reader
	others *producers
	page   serve.Page
	report translate.Reporter

	mu sync.Mutex
	// collected has the reader's collections that are not on the page yet, oldest first. The first request
	// to finish waiting shows them all, so that an earlier collection never replaces a later one.
	collected *metricdata.ResourceMetrics
}

// Pull returns a reader, and a handler that collects from it into page on each request.
func Pull(format string, page serve.Page, from []metric.Producer, opts ...metric.ManualReaderOption) (metric.Reader, http.Handler) {
	p := &puller{others: newProducers(from), page: page, report: NewReporter(format)}
	p.reader = metric.NewManualReader(append(opts, metric.WithProducer(p.others))...)
	return p.reader, serve.Handler(page, p.refresh)
}

// refresh asks the reader first, because only a collection tells whether the exporter has a provider.
func (p *puller) refresh(r *http.Request) error {
	ctx := context.WithValue(r.Context(), forPageKey{}, true)
	limited, cancel := untilScrapeTimeout(ctx, r)
	defer cancel()
	own, err := p.collect(ctx)
	if err != nil {
		return err
	}
	p.show(ctx, own, p.others.await(limited))
	return ctx.Err()
}

// collect adds the program's own metrics to p.collected, and returns that.
func (p *puller) collect(ctx context.Context) (*metricdata.ResourceMetrics, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	var rm metricdata.ResourceMetrics
	err := p.reader.Collect(ctx, &rm)
	if err != nil && rm.Resource == nil { // the exporter has no provider, or the client has left
		return nil, err
	}
	p.reportFailure(ctx, err)
	if p.collected == nil {
		p.collected = &metricdata.ResourceMetrics{Resource: rm.Resource}
	}
	p.collected.ScopeMetrics = append(p.collected.ScopeMetrics, rm.ScopeMetrics...)
	return p.collected, nil
}

// show puts all that has been collected and produced on the page.
func (p *puller) show(ctx context.Context, own *metricdata.ResourceMetrics, calls []*call) {
	p.mu.Lock()
	defer p.mu.Unlock()
	produced, whole, err := p.others.take(calls)
	p.reportFailure(ctx, err)
	rm := metricdata.ResourceMetrics{Resource: own.Resource}
	if p.collected != nil {
		rm.ScopeMetrics = p.collected.ScopeMetrics
	}
	rm.ScopeMetrics = append(rm.ScopeMetrics, produced...)
	batch := sdkdata.FromResourceMetrics(&rm, p.report)
	if whole && own == p.collected && ctx.Err() == nil {
		p.page.Replace(batch, p.report)
	} else {
		p.page.Update(batch, p.report) // what the batch lacks has not ended
	}
	p.collected = nil
}

// reportFailure is all that a failed callback or producer leads to, so that it does not cost the other metrics.
func (p *puller) reportFailure(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil {
		p.report(translate.Problem{Reason: translate.Lossy, Cause: fmt.Sprintf("collecting: %v", err)})
	}
}
