package statsheroproducer

import (
	"context"
	"fmt"
	"net"
	"time"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/shell/sdkshell"
	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// Producer listens and aggregates. It is safe for concurrent use. Bad input
// goes to otel.Handle.
type Producer struct {
	servers    *listen.Group
	aggregator *statshero.Aggregator
	handler    *listen.Direct
}

var _ metric.Producer = (*Producer)(nil)

// New starts listening. An error names the setting that is wrong.
func New(opts ...Option) (*Producer, error) {
	c := config{listen: listen.Config{Transport: transport.UDP, Endpoint: "localhost:3344"}}
	for _, opt := range opts {
		opt(&c)
	}
	c.aggregation.OnlyChanges = false // a reader takes a series that a collection lacks to have ended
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
	return &Producer{servers: &servers, aggregator: aggregator, handler: handler}, nil
}

// Addr returns the first address that it listens on.
func (p *Producer) Addr() net.Addr { return p.servers.Addr() }

// Produce returns the interval since the last call. It fails only if ctx has
// ended, and then loses nothing.
func (p *Producer) Produce(ctx context.Context) ([]metricdata.ScopeMetrics, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	defer p.aggregator.Refresh(p.handler.Report)
	var all []translate.Resource
	p.aggregator.Flush(time.Now(), func(batch []translate.Resource) bool {
		all = append(all, batch...)
		return true
	})
	return sdkshell.ScopeMetrics(all, p.handler.Report), nil
}

// Close reads what has already arrived, for two seconds at most, and stops
// listening. Call it before shutting down the provider, whose last collection
// then takes the open interval.
func (p *Producer) Close() { p.servers.Shutdown() }
