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
	// deadline is zero if there is none.
	deadline time.Time
	done     chan struct{}
	// producers.mu guards the rest. abandoned is set if the request's client left, so that the result may be partial.
	finished, abandoned bool
	metrics             []metricdata.ScopeMetrics
	err                 error
}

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
	metrics, _, err := p.take(p.await(ctx))
	return metrics, err
}

// await returns a call of each producer, once all have finished or ctx has ended.
func (p *producers) await(ctx context.Context) []*call {
	p.mu.Lock()
	for i, c := range p.latest {
		if c == nil || c.finished {
			p.latest[i] = p.start(ctx, p.all[i])
		}
	}
	calls := slices.Clone(p.latest)
	p.mu.Unlock()
	for _, c := range calls {
		select {
		case <-c.done:
		case <-ctx.Done():
		}
	}
	return calls
}

func (p *producers) start(ctx context.Context, producer metric.Producer) *call {
	c := &call{done: make(chan struct{})}
	c.deadline, _ = ctx.Deadline()
	go func() {
		defer close(c.done)
		metrics, err := produce(ctx, producer)
		p.mu.Lock()
		defer p.mu.Unlock()
		c.metrics, c.err = metrics, err
		c.finished = true
		c.abandoned = errors.Is(ctx.Err(), context.Canceled)
		p.untaken = append(p.untaken, c)
	}()
	return c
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

// take returns all that the producers have given since it was last called. whole is false if
// the result of one of the calls belongs to another request, which has taken it or still waits for it.
func (p *producers) take(calls []*call) (metrics []metricdata.ScopeMetrics, whole bool, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	whole = true
	for _, c := range calls {
		switch {
		case c.finished:
			whole = whole && !c.abandoned && slices.Contains(p.untaken, c)
		case c.deadline.IsZero() || time.Now().Before(c.deadline):
			whole = false
		default:
			err = errors.Join(err, errProducerLate)
		}
	}
	for _, c := range p.untaken {
		metrics = append(metrics, c.metrics...)
		err = errors.Join(err, c.err)
		c.metrics = nil
	}
	p.untaken = nil
	return metrics, whole, err
}
