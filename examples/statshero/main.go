// Statshero records a few requests with the OpenTelemetry SDK and sends them to
// a Stats Hero server: localhost:3344, or LEGACYBRIDGE_STATSHERO_ENDPOINT.
package main

import (
	"context"
	"log"

	"go.opentelemetry.io/otel/sdk/metric"

	"github.com/legacybridge/legacybridge/examples/internal/shop"
	"github.com/legacybridge/legacybridge/exporter/statsherometric"
)

func main() {
	ctx := context.Background()
	exporter, err := statsherometric.New()
	if err != nil {
		log.Fatal(err)
	}
	provider := metric.NewMeterProvider(metric.WithReader(metric.NewPeriodicReader(exporter)))
	if err := shop.Work(ctx, provider); err != nil {
		log.Fatal(err)
	}
	// Shutdown exports what has been recorded.
	if err := provider.Shutdown(ctx); err != nil {
		log.Fatal(err)
	}
}
