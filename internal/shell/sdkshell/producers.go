package sdkshell

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
)

// producers are a pull exporter's. They run at the same time, so that one that hangs costs no
// other its turn. Requests that overlap share a producer's call, and each waits until its own deadline.
type producers struct {
	all []metric.Producer

	mu sync.Mutex
	// latest has each producer's last call, or nil.
	latest []*call
	// untaken has the finished calls whose results no request has taken yet. Increments come only once, so none may be lost.
	untaken []*call
}

// call is one call of Produce.
type call struct {
	// producer is an index into producers.all.
	producer int
	// timeout is how long the request that began the call had left, or noTimeout.
	timeout  time.Duration
	deadline time.Time
	done     chan struct{}
	// producers.mu guards the rest. abandoned is set if the request's client left, so that the result may be partial.
	finished, abandoned bool
	metrics             []metricdata.ScopeMetrics
	err                 error
}

// noTimeout is longer than any request waits.
const noTimeout = 365 * 24 * time.Hour

func newProducers(all []metric.Producer) *producers {
	return &producers{all: all, latest: make([]*call, len(all))}
}

// forPageKey marks the context of a request for one of our pages.
type forPageKey struct{}

func isForPage(ctx context.Context) bool { return ctx.Value(forPageKey{}) != nil }

// Produce is for those who collect from a pull exporter as from any reader. A request asks the producers itself.
func (p *producers) Produce(ctx context.Context) ([]metricdata.ScopeMetrics, error) {
	if isForPage(ctx) {
		return nil, nil
	}
	r, err := p.take(p.await(ctx, p.ask(ctx)))
	return append(r.superseded, r.latest...), errors.Join(err, ctx.Err())
}

// ask returns a call of each producer. It shares a running call, unless one that follows it would have more time.
func (p *producers) ask(ctx context.Context) []*call {
	deadline, ok := ctx.Deadline()
	if !ok {
		deadline = time.Now().Add(noTimeout)
	}
	timeout := time.Until(deadline)
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, previous := range p.latest {
		if previous == nil || previous.finished || previous.isTooShortFor(deadline) {
			p.latest[i] = &call{producer: i, timeout: timeout, deadline: deadline, done: make(chan struct{})}
			go p.run(ctx, p.latest[i], previous)
		}
	}
	return slices.Clone(p.latest)
}

// isTooShortFor reports whether a call after c, with a deadline, would have a quarter more time than c. A call for a scrape
// with a timeout of 1 s finds a target down that a scrape with 10 s would wait for.
func (c *call) isTooShortFor(deadline time.Time) bool {
	return min(time.Until(deadline), deadline.Sub(c.deadline)) > c.timeout+c.timeout/4
}

func (c *call) hasSameProducer(other *call) bool { return c.producer == other.producer }

// run makes a call once the producer's previous one, if there is one, has finished.
func (p *producers) run(ctx context.Context, c, previous *call) {
	defer close(c.done)
	if previous != nil {
		<-previous.done
	}
	metrics, err := produce(ctx, p.all[c.producer])
	p.mu.Lock()
	defer p.mu.Unlock()
	c.metrics, c.err = metrics, err
	c.finished = true
	c.abandoned = errors.Is(ctx.Err(), context.Canceled)
	p.untaken = append(p.untaken, c)
}

// await returns some calls once all have finished, or ctx has ended. If the client that began one has left, it asks again.
func (p *producers) await(ctx context.Context, calls []*call) []*call {
	for _, c := range calls {
		select {
		case <-c.done:
			if c.abandoned && ctx.Err() == nil {
				return p.await(ctx, p.ask(ctx))
			}
		case <-ctx.Done():
		}
	}
	return calls
}

// produce turns a panic into an error. On this goroutine no HTTP server would catch it, and it would end the program.
func produce(ctx context.Context, producer metric.Producer) (_ []metricdata.ScopeMetrics, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a producer panicked: %v", cause)
		}
	}()
	return producer.Produce(ctx)
}

var errProducerLate = errors.New("a producer has not answered in time, so its metrics wait for the next request")

// results is what the producers have given since a request last took it.
type results struct {
	// latest has each producer's last result, and superseded its earlier ones, whose increments still count.
	latest, superseded []metricdata.ScopeMetrics
	// complete is false if a producer's result belongs to another request, which has taken it or still waits for it.
	complete bool
}

// take returns the results for a request that has awaited some calls.
func (p *producers) take(calls []*call) (r results, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	r.complete = true
	for _, c := range calls {
		switch {
		case c.finished:
			r.complete = r.complete && slices.ContainsFunc(p.untaken, c.hasSameProducer)
		case time.Now().Before(c.deadline):
			r.complete = false
		default:
			err = errors.Join(err, errProducerLate)
		}
	}
	for i, c := range p.untaken {
		if slices.ContainsFunc(p.untaken[i+1:], c.hasSameProducer) {
			r.superseded = append(r.superseded, c.metrics...)
		} else {
			r.latest = append(r.latest, c.metrics...)
			r.complete = r.complete && !c.abandoned
		}
		if !errors.Is(c.err, context.Canceled) { // that concerns only the request that began the call
			err = errors.Join(err, c.err)
		}
		c.metrics = nil
	}
	p.untaken = nil
	return r, err
}
