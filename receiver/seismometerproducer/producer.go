package seismometerproducer

import (
	"context"
	"fmt"
	"net"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/shell/sdkshell"
	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

// Producer listens and gathers messages. Once 250,000 points wait for a
// collection, it slows TCP and Unix senders and drops UDP messages; with
// [WithCurrentState] none wait. It is safe for concurrent use. Bad input goes to otel.Handle.
type Producer struct {
	server   listen.Group
	handler  *listen.Backlog
	listener *sdkshell.Listener
}

var _ metric.Producer = (*Producer)(nil)

// New starts listening. An error names the setting that is wrong.
func New(opts ...Option) (*Producer, error) {
	c := config{listen: listen.Config{Transport: transport.TCP, Endpoint: "localhost:24222"}}
	for _, opt := range opts {
		opt(&c)
	}
	c.decoding.Events = false
	p, report := new(Producer), sdkshell.NewReporter("seismometer")
	decoder, err := seismometer.NewDecoder(c.decoding)
	if err == nil {
		p.handler = listen.NewBacklog(decoder, limit.Series, limit.Series, report, func(int) {})
		p.server, err = listen.Start(context.Background(), c.listen, nil, p.handler, report)
	}
	if err != nil {
		return nil, fmt.Errorf("seismometerproducer: %w", err)
	}
	p.listener = sdkshell.NewListener(c.producer, sdkshell.Source{
		Take: func(deliver func([]translate.Resource)) {
			var batch []translate.Resource
			p.handler.Take(func() { batch, _ = decoder.Take() })
			deliver(batch)
		},
		Limits: c.decoding.Limits, Report: report,
	})
	return p, nil
}

// Addr returns the address that it listens on.
func (p *Producer) Addr() net.Addr { return p.server.Addr() }

// Produce returns the points of every message since the last call, or the current
// state. It fails only if ctx has ended, and then loses nothing.
func (p *Producer) Produce(ctx context.Context) ([]metricdata.ScopeMetrics, error) {
	return p.listener.Produce(ctx)
}

// Close reads what has already arrived, for two seconds at most, and stops
// listening. Call it before shutting down the provider, whose last collection
// then takes the rest.
func (p *Producer) Close() {
	p.handler.Release()
	p.server.Shutdown()
	p.listener.Close()
}
