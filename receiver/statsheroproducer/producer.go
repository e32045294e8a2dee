package statsheroproducer

import (
	"cmp"
	"context"
	"fmt"
	"net"
	"time"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/core/preset"
	"github.com/legacybridge/legacybridge/internal/shell/sdkshell"
	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// Producer listens and aggregates. It is safe for concurrent use. Bad input
// goes to otel.Handle.
type Producer struct {
	servers  *listen.Group
	listener *sdkshell.Listener
}

var _ metric.Producer = (*Producer)(nil)

// New starts listening. An error names the setting that is wrong.
func New(opts ...Option) (*Producer, error) {
	c := config{listen: listen.Config{Transport: transport.UDP, Endpoint: "localhost:3344"}}
	for _, opt := range opts {
		opt(&c)
	}
	// A reader takes a series that a collection lacks to have ended, but the current state remembers it.
	c.aggregation.OnlyChanges = c.producer.CurrentState
	if c.producer.CurrentState {
		if c.aggregation.Temporality == statshero.Delta || c.aggregation.Temporality == "" {
			c.aggregation.Temporality = statshero.Cumulative
		}
		c.aggregation.SetSpan = cmp.Or(c.aggregation.SetSpan, preset.SetSpan) // two readers may collect a moment apart
	}
	aggregator, err := statshero.NewAggregator(c.aggregation, time.Now())
	if err != nil {
		return nil, fmt.Errorf("statsheroproducer: %w", err)
	}
	handler := &listen.Direct{Reader: aggregator, Report: sdkshell.NewReporter("statshero")}
	aggregator.Refresh(handler.Report)
	aggregator.Restore(nil, handler.Report)
	servers, err := listen.Start(context.Background(), c.listen, c.endpoints, handler, handler.Report)
	if err != nil {
		return nil, fmt.Errorf("statsheroproducer: %w", err)
	}
	return &Producer{servers: &servers, listener: sdkshell.NewListener(c.producer, sdkshell.Source{
		Take: func(deliver func([]translate.Resource)) {
			aggregator.Flush(time.Now(), func(batch []translate.Resource) bool {
				deliver(batch)
				return true
			})
			aggregator.Refresh(handler.Report)
		},
		Tick:   func() { aggregator.Advance(time.Now()) },
		Limits: translate.Limits{MaxSeries: c.aggregation.MaxSeries}, // the aggregator applies series_ttl, and ends what expires
		Report: handler.Report,
	})}, nil
}

// Addr returns the first address that it listens on.
func (p *Producer) Addr() net.Addr { return p.servers.Addr() }

// Produce returns the interval since the last call, or the current state. It fails
// only if ctx has ended, and then loses nothing.
func (p *Producer) Produce(ctx context.Context) ([]metricdata.ScopeMetrics, error) {
	return p.listener.Produce(ctx)
}

// Close reads what has already arrived, for two seconds at most, and stops
// listening. Call it before shutting down the provider, whose last collection
// then takes the open interval.
func (p *Producer) Close() {
	p.servers.Shutdown()
	p.listener.Close()
}
