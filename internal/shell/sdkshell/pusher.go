package sdkshell

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/transport/send"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/sdkdata"
)

// PushConfig is where, and for how long, a push exporter sends.
type PushConfig struct {
	send.Config
	Timeout time.Duration
	Selectors
}

// Selectors tell a reader what data an exporter wants. Nil ones are the format's own.
type Selectors struct {
	Temporality metric.TemporalitySelector
	Aggregation metric.AggregationSelector
}

// NewPushConfig returns a format's defaults, overridden by the environment.
func NewPushConfig(env *Env, transport, endpoint string) PushConfig {
	cfg := PushConfig{Config: send.Config{Transport: transport, Endpoint: endpoint}, Timeout: 5 * time.Second}
	Text(env, "ENDPOINT", &cfg.Endpoint)
	Text(env, "TRANSPORT", &cfg.Transport)
	env.Milliseconds("TIMEOUT", &cfg.Timeout)
	env.Int("MAX_PACKETS_PER_SECOND", &cfg.PacketRate)
	return cfg
}

// Pusher is the part of a metric.Exporter that does not depend on the format.
type Pusher struct {
	format    string
	sender    *send.Sender
	timeout   time.Duration
	warn      translate.Reporter
	selectors Selectors
	shutdown  atomic.Bool
}

// NewPusher returns a Pusher that has not connected yet.
func NewPusher(format string, cfg PushConfig, encoder send.Encoder) (*Pusher, error) {
	if cfg.Timeout <= 0 {
		return nil, fmt.Errorf("timeout must be positive, not %s", cfg.Timeout)
	}
	cfg.Report = NewReporter(format)
	sender, err := send.New(cfg.Config, encoder)
	return &Pusher{format: format, sender: sender, timeout: cfg.Timeout, warn: cfg.Report, selectors: cfg.Selectors}, err
}

// Temporality asks the user's selector, or else the format's. p may be nil.
func (p *Pusher) Temporality(kind metric.InstrumentKind, own metric.TemporalitySelector) metricdata.Temporality {
	if p != nil && p.selectors.Temporality != nil {
		return p.selectors.Temporality(kind)
	}
	return own(kind)
}

// Aggregation asks the user's selector, or else the format's. p may be nil.
func (p *Pusher) Aggregation(kind metric.InstrumentKind, own metric.AggregationSelector) metric.Aggregation {
	if p != nil && p.selectors.Aggregation != nil {
		return p.selectors.Aggregation(kind)
	}
	return own(kind)
}

// Export sends rm, and retries until ctx or the timeout ends.
func (p *Pusher) Export(ctx context.Context, rm *metricdata.ResourceMetrics) error {
	if p.shutdown.Load() {
		return metric.ErrExporterShutdown
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, p.timeout)
	defer cancel()

	var lost losses
	report := func(problem translate.Problem) {
		if problem.Dropped > 0 && problem.Reason != translate.Filtered {
			lost.add(problem)
		} else {
			p.warn(problem)
		}
	}
	batch := sdkdata.FromResourceMetrics(rm, report)
	var err error
	if translate.Measurements(batch) > 0 {
		err = p.send(ctx, batch, report)
	}
	err = errors.Join(err, lost.err())
	if err != nil {
		return fmt.Errorf("%s: %w", p.format, err)
	}
	return nil
}

func (p *Pusher) send(ctx context.Context, batch []translate.Resource, report translate.Reporter) error {
	for backoff := new(send.Backoff); ; {
		switch err := p.sender.Send(ctx, batch, report); {
		case err == nil:
			return nil
		case errors.Is(err, send.ErrClosed):
			return metric.ErrExporterShutdown
		case errors.Is(err, send.ErrUnfinished):
			if p.sender.Flush(ctx) == nil {
				return nil
			}
			return errors.Join(err, ctx.Err())
		case !backoff.Wait(ctx):
			return fmt.Errorf("%d points not sent: %w: %w", translate.Measurements(batch), err, ctx.Err())
		}
	}
}

// ForceFlush waits for an export that is still being written.
func (p *Pusher) ForceFlush(ctx context.Context) error {
	if p.shutdown.Load() {
		return ctx.Err()
	}
	ctx, cancel := context.WithTimeout(ctx, p.timeout)
	defer cancel()
	if err := p.sender.Flush(ctx); !errors.Is(err, send.ErrClosed) {
		return err
	}
	return nil // Shutdown has flushed meanwhile
}

// Shutdown flushes and closes the connection. Later calls do nothing.
func (p *Pusher) Shutdown(ctx context.Context) error {
	if p.shutdown.Swap(true) {
		return ctx.Err()
	}
	ctx, cancel := context.WithTimeout(ctx, p.timeout)
	defer cancel()
	return p.sender.Close(ctx)
}
