package sdkshell

import (
	"context"
	"errors"
	"sync"
	"time"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
)

// producers are a pull exporter's, as one metric.Producer. They run at the same time, so that one that hangs costs no other its turn.
type producers struct {
	all []metric.Producer

	mu sync.Mutex
	// running has the call of each producer whose result no collection has taken yet, or nil.
	running []chan produced
}

type produced struct {
	metrics []metricdata.ScopeMetrics
	err     error
}

func newProducers(all []metric.Producer) *producers {
	return &producers{all: all, running: make([]chan produced, len(all))}
}

// collection is what a request tells its producers, through the reader's context.
type collection struct {
	// deadline is zero if the request has none.
	deadline time.Time
	// asked is set once the reader has called the producers. It does not if a callback has failed.
	asked bool
}

type collectionKey struct{}

var errProducerLate = errors.New("a producer has not answered in time, so its metrics wait for the next request")

// Produce returns what the producers have given by the collection's deadline.
func (p *producers) Produce(ctx context.Context) (out []metricdata.ScopeMetrics, err error) {
	if c, ok := ctx.Value(collectionKey{}).(*collection); ok {
		c.asked = true
		if !c.deadline.IsZero() {
			var cancel context.CancelFunc
			ctx, cancel = context.WithDeadline(ctx, c.deadline)
			defer cancel()
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, producer := range p.all {
		late, _ := p.take(i) // its increments come only once
		out = append(out, late.metrics...)
		if p.running[i] == nil {
			p.running[i] = start(ctx, producer)
		}
	}
	for i, call := range p.running {
		select {
		case result := <-call:
			call <- result
		case <-ctx.Done():
		}
		result, done := p.take(i)
		if !done {
			result.err = errProducerLate
		}
		out = append(out, result.metrics...)
		err = errors.Join(err, result.err)
	}
	return out, err
}

func start(ctx context.Context, producer metric.Producer) chan produced {
	call := make(chan produced, 1)
	go func() {
		metrics, err := producer.Produce(ctx)
		call <- produced{metrics, err}
	}()
	return call
}

// take returns a producer's result, if its call has finished.
func (p *producers) take(i int) (_ produced, done bool) {
	select {
	case result := <-p.running[i]:
		p.running[i] = nil
		return result, true
	default:
		return produced{}, false
	}
}
