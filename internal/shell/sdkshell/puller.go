package sdkshell

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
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

// puller brings a page up to date for each request. Requests may overlap, and each waits for the producers only until its own deadline.
type puller struct {
	reader metric.Reader
	others *producers
	page   serve.Page
	report translate.Reporter

	// turn is a lock that a request can stop waiting for. It is held while the program's callbacks run, and guards noProvider.
	turn chan struct{}
	// noProvider is set if the last collection found the exporter not yet registered, or shut down.
	noProvider bool

	// mu guards own, and keeps an earlier collection from replacing a later one on the page.
	mu  sync.Mutex
	own collection
}

// collection is the reader's latest. Its sums are cumulative, so requests that overlap may each show it.
type collection struct {
	metricdata.ResourceMetrics
	// complete is false if the client left while the callbacks ran, so that they may have left something out.
	complete bool
	shown    bool
}

// Pull returns a reader, and a handler that collects from it into page on each request.
func Pull(format string, page serve.Page, from []metric.Producer, opts ...metric.ManualReaderOption) (metric.Reader, http.Handler) {
	p := &puller{others: newProducers(from), page: page, report: NewReporter(format), turn: make(chan struct{}, 1)}
	p.reader = metric.NewManualReader(append(opts, metric.WithProducer(p.others))...)
	return p.reader, serve.Handler(page, p.refresh)
}

func (p *puller) refresh(r *http.Request) error {
	ctx := context.WithValue(r.Context(), forPageKey{}, true)
	limited, cancel := untilScrapeTimeout(ctx, r)
	defer cancel()
	calls, err := p.collect(ctx, limited)
	if err != nil {
		return err
	}
	p.show(ctx, limited, p.others.await(limited, calls))
	return ctx.Err()
}

// collect runs the program's callbacks. It asks the producers first, so that neither takes the other's time.
func (p *puller) collect(ctx, limited context.Context) (calls []*call, err error) {
	select {
	case p.turn <- struct{}{}:
		defer func() { <-p.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if !p.noProvider { // with no provider, the producers' results would only pile up
		calls = p.others.ask(limited)
	}
	var collected metricdata.ResourceMetrics
	err = p.reader.Collect(ctx, &collected)
	p.noProvider = errors.Is(err, metric.ErrReaderShutdown) || errors.Is(err, metric.ErrReaderNotRegistered)
	if err != nil && collected.Resource == nil { // there is no provider, or the client has left
		return nil, err
	}
	p.reportFailure(ctx, err)
	p.keep(collection{ResourceMetrics: collected, complete: ctx.Err() == nil})
	if calls == nil { // the exporter has been registered since the last request
		calls = p.others.ask(limited)
	}
	return calls, nil
}

func (p *puller) keep(c collection) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.own.shown {
		p.update(p.own.ScopeMetrics) // a gauge with an expiry is in only one collection
	}
	p.own = c
}

// show puts what has been collected and produced on the page. Only a complete set ends the series that it lacks.
func (p *puller) show(ctx, limited context.Context, calls []*call) {
	// Another request may be collecting. It would lack the producers' results that are taken here, so its collection is shown too if time allows.
	select {
	case p.turn <- struct{}{}:
		defer func() { <-p.turn }()
	case <-limited.Done():
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	produced, err := p.others.take(calls)
	p.reportFailure(ctx, err)
	p.update(produced.superseded)
	switch {
	case produced.complete && p.own.complete:
		p.page.Replace(p.batchOf(slices.Concat(p.own.ScopeMetrics, produced.latest)), p.report)
	case p.own.shown:
		p.update(produced.latest)
	default:
		p.update(slices.Concat(p.own.ScopeMetrics, produced.latest))
	}
	p.own.shown = true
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
