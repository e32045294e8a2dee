package testkit

import (
	"context"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/sdkdata"
)

// SDKData returns metrics as the SDK would hand them to an exporter.
func SDKData(t testing.TB, metrics ...translate.Metric) *metricdata.ResourceMetrics {
	t.Helper()
	return sdkdata.ToResourceMetrics(translate.Resource{Metrics: metrics}, Strict(t))
}

// ExporterContract checks what metric.Exporter's documentation demands, given a
// way to make exporters whose destination is up.
func ExporterContract(t *testing.T, newExporter func() metric.Exporter) {
	t.Helper()
	rm := SDKData(t, Gauge("g", translate.Int(1)))
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()

	e := newExporter()
	require.ErrorIs(t, e.Export(cancelled, rm), context.Canceled)
	require.ErrorIs(t, e.ForceFlush(cancelled), context.Canceled)
	require.NoError(t, e.Export(t.Context(), rm))
	require.NoError(t, e.Export(t.Context(), new(metricdata.ResourceMetrics)))
	require.NoError(t, e.ForceFlush(t.Context()))
	require.ErrorIs(t, e.Shutdown(cancelled), context.Canceled)
	require.ErrorIs(t, e.Export(t.Context(), rm), metric.ErrExporterShutdown)
	require.NoError(t, e.ForceFlush(t.Context()))
	require.NoError(t, e.Shutdown(t.Context()))

	e = newExporter()
	var all sync.WaitGroup
	for i := range 16 {
		all.Go(func() {
			assert.NotNil(t, e.Aggregation(metric.InstrumentKindCounter))
			assert.NotZero(t, e.Temporality(metric.InstrumentKindCounter))
			if err := e.Export(t.Context(), rm); err != nil {
				assert.ErrorIs(t, err, metric.ErrExporterShutdown)
			}
			assert.NoError(t, e.ForceFlush(t.Context()))
			if i%8 == 7 {
				assert.NoError(t, e.Shutdown(t.Context()))
			}
		})
	}
	all.Wait()
}

// Collect makes one collection from a producer, through a real reader.
func Collect(t testing.TB, p metric.Producer) []translate.Resource {
	t.Helper()
	reader := metric.NewManualReader(metric.WithProducer(p))
	metric.NewMeterProvider(metric.WithReader(reader))
	var rm metricdata.ResourceMetrics
	require.NoError(t, reader.Collect(t.Context(), &rm))
	return sdkdata.FromResourceMetrics(&rm, Strict(t))
}
