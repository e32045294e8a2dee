package sdkshell

import (
	"context"
	"sync"
	"time"

	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/core/periodic"
	"github.com/legacybridge/legacybridge/translate"
)

// Source is what a listening producer has read.
type Source struct {
	// Take hands over all that has come since its last call.
	Take func(deliver func([]translate.Resource))
	// Tick is called each second while a current state is kept. If it is nil, Take is called in its place.
	Tick func()
	// Limits are those of the current state.
	Limits translate.Limits
	Report translate.Reporter
}

// Listener is a metric.Producer for a push format.
type Listener struct {
	source Source
	prefix string
	// current is nil unless the producer gives snapshots.
	current *currentState
	// taking keeps the source's batches in order.
	taking sync.Mutex
	stop   func()
}

// NewListener returns a Listener, which must be closed.
func NewListener(cfg ProducerConfig, source Source) *Listener {
	l := &Listener{source: source, prefix: cfg.prefix(), stop: func() {}}
	if !cfg.CurrentState {
		return l
	}
	l.current = newCurrentState(l.prefix, source.Limits, source.Report)
	tick := source.Tick
	if tick == nil {
		tick = func() { l.take(l.current.update) }
	}
	l.stop = periodic.Run(time.Second, tick)
	return l
}

func (l *Listener) take(deliver func([]translate.Resource)) {
	l.taking.Lock()
	defer l.taking.Unlock()
	l.source.Take(deliver)
}

// Produce fails only if ctx has ended, and then loses nothing.
func (l *Listener) Produce(ctx context.Context) ([]metricdata.ScopeMetrics, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if l.current != nil {
		l.take(l.current.update)
		return l.current.snapshot(ctx), nil
	}
	var all []translate.Resource
	l.take(func(batch []translate.Resource) { all = append(all, batch...) })
	return scopeMetrics(all, l.prefix, l.source.Report), nil
}

// Close stops the work between collections. Produce may still be called.
func (l *Listener) Close() { l.stop() }
