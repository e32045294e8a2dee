package sdkshell

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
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

// puller brings a page up to date for each request. Requests may overlap, and each waits only until its own deadline.
type puller struct {
	reader metric.Reader
	others *producers
	page   serve.Page
	report translate.Reporter
	// noProvider is set if the last collection found the exporter not yet registered, or shut down.
	noProvider atomic.Bool

	mu sync.Mutex
	// own is the reader's latest collection. ownIsNew is set until a request has shown it.
	own      metricdata.ResourceMetrics
	ownIsNew bool
}

// Pull returns a reader, and a handler that collects from it into page on each request.
func Pull(format string, page serve.Page, from []metric.Producer, opts ...metric.ManualReaderOption) (metric.Reader, http.Handler) {
	p := &puller{others: newProducers(from), page: page, report: NewReporter(format)}
	p.reader = metric.NewManualReader(append(opts, metric.WithProducer(p.others))...)
	return p.reader, serve.Handler(page, p.refresh)
}

// refresh runs the producers beside the program's callbacks, so that neither takes the other's time.
func (p *puller) refresh(r *http.Request) error {
	ctx := context.WithValue(r.Context(), forPageKey{}, true)
	limited, cancel := untilScrapeTimeout(ctx, r)
	defer cancel()
	ask := sync.OnceValue(func() []*call { return p.others.ask(limited) })
	if !p.noProvider.Load() { // with no provider, the producers' results would only pile up
		ask()
	}
	if err := p.collect(ctx); err != nil {
		return err
	}
	p.show(ctx, await(limited, ask()))
	return ctx.Err()
}

// collect makes the program's own metrics the next to be shown.
func (p *puller) collect(ctx context.Context) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	var collection metricdata.ResourceMetrics
	err := p.reader.Collect(ctx, &collection)
	p.noProvider.Store(errors.Is(err, metric.ErrReaderShutdown) || errors.Is(err, metric.ErrReaderNotRegistered))
	if err != nil && collection.Resource == nil { // there is no provider, or the client has left
		return err
	}
	p.reportFailure(ctx, err)
	p.update(p.takeOwn()) // a gauge with an expiry is in only one collection
	p.own = collection
	p.ownIsNew = true
	if ctx.Err() != nil { // the callbacks may have left something out
		p.update(p.takeOwn())
	}
	return nil
}

// show puts what has been collected and produced on the page. Only a complete set ends the series that it lacks.
func (p *puller) show(ctx context.Context, calls []*call) {
	p.mu.Lock()
	defer p.mu.Unlock()
	produced, err := p.others.take(calls)
	p.reportFailure(ctx, err)
	p.update(produced.superseded)
	complete := produced.complete && p.ownIsNew && ctx.Err() == nil
	latest := append(p.takeOwn(), produced.latest...)
	if complete {
		p.page.Replace(p.batchOf(latest), p.report)
	} else {
		p.update(latest)
	}
}

func (p *puller) takeOwn() []metricdata.ScopeMetrics {
	metrics := p.own.ScopeMetrics
	p.own.ScopeMetrics = nil
	p.ownIsNew = false
	return metrics
}

func (p *puller) update(metrics []metricdata.ScopeMetrics) {
	if len(metrics) > 0 {
		p.page.Update(p.batchOf(metrics), p.report)
	}
}

func (p *puller) batchOf(metrics []metricdata.ScopeMetrics) []translate.Resource {
	return sdkdata.FromResourceMetrics(&metricdata.ResourceMetrics{Resource: p.own.Resource, ScopeMetrics: metrics}, p.report)
}

// reportFailure is all that a failed callback or producer leads to, so that it does not cost the other metrics.
func (p *puller) reportFailure(ctx context.Context, err error) {
	if err != nil && ctx.Err() == nil {
		p.report(translate.Problem{Reason: translate.Lossy, Cause: fmt.Sprintf("collecting: %v", err)})
	}
}
