package statsherometric

import (
	"context"
	"fmt"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/shell/sdkshell"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// Exporter sends metrics to a Stats Hero or StatsD server. Its methods are safe for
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
		return nil, fmt.Errorf("statsherometric: %w", err)
	}
	return &Exporter{pusher}, nil
}

func newPusher(opts []Option) (*sdkshell.Pusher, error) {
	cfg, err := newConfig(opts)
	if err != nil {
		return nil, err
	}
	encoder, err := statshero.NewEncoder(cfg.encoding)
	if err != nil {
		return nil, err
	}
	return sdkshell.NewPusher("statshero", cfg.push, encoder)
}

// Temporality is by default delta for counters and histograms, which become meters
// and samples, and cumulative for the rest.
func (e *Exporter) Temporality(kind metric.InstrumentKind) metricdata.Temporality {
	return e.pusher.Temporality(kind, temporality)
}

func temporality(kind metric.InstrumentKind) metricdata.Temporality {
	if kind == metric.InstrumentKindCounter || kind == metric.InstrumentKindHistogram {
		return metricdata.DeltaTemporality
	}
	return metricdata.CumulativeTemporality
}

// Aggregation asks by default for exponential histograms, whose narrow buckets keep
// the samples close to the values recorded.
func (e *Exporter) Aggregation(kind metric.InstrumentKind) metric.Aggregation {
	return e.pusher.Aggregation(kind, aggregation)
}

func aggregation(kind metric.InstrumentKind) metric.Aggregation {
	if kind == metric.InstrumentKindHistogram {
		return metric.AggregationBase2ExponentialHistogram{MaxSize: 160, MaxScale: 20}
	}
	return metric.DefaultAggregationSelector(kind)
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
