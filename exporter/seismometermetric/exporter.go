package seismometermetric

import (
	"context"
	"fmt"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/shell/sdkshell"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

// Exporter writes metrics as Seismometer messages. Its methods are safe for
// concurrent use.
type Exporter struct {
	pusher *sdkshell.Pusher
}

var _ metric.Exporter = (*Exporter)(nil)

// New returns an Exporter. It connects at the first export, so the server need
// not be up yet. An error names the setting that is wrong.
func New(opts ...Option) (*Exporter, error) {
	pusher, err := newPusher(opts)
	if err != nil {
		return nil, fmt.Errorf("seismometermetric: %w", err)
	}
	return &Exporter{pusher}, nil
}

func newPusher(opts []Option) (*sdkshell.Pusher, error) {
	cfg, err := newConfig(opts)
	if err != nil {
		return nil, err
	}
	encoder, err := seismometer.NewEncoder(cfg.encoding)
	if err != nil {
		return nil, err
	}
	return sdkshell.NewPusher("seismometer", cfg.push, encoder)
}

// Temporality is cumulative by default, so that a lost message loses no counts.
func (e *Exporter) Temporality(kind metric.InstrumentKind) metricdata.Temporality {
	return e.pusher.Temporality(kind, metric.DefaultTemporalitySelector)
}

// Aggregation is by default the SDK's.
func (e *Exporter) Aggregation(kind metric.InstrumentKind) metric.Aggregation {
	return e.pusher.Aggregation(kind, metric.DefaultAggregationSelector)
}

// Export sends rm and does not keep it. It retries until ctx or the timeout
// ends. If some points cannot be carried it sends the rest and returns an
// error that wraps a translate.Problem. After Shutdown it returns
// [metric.ErrExporterShutdown].
func (e *Exporter) Export(ctx context.Context, rm *metricdata.ResourceMetrics) error {
	return e.pusher.Export(ctx, rm)
}

// ForceFlush waits for an export that is still being written.
func (e *Exporter) ForceFlush(ctx context.Context) error { return e.pusher.ForceFlush(ctx) }

// Shutdown flushes and closes the connection. Later calls do nothing.
func (e *Exporter) Shutdown(ctx context.Context) error { return e.pusher.Shutdown(ctx) }
