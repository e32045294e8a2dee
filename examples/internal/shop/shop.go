// Package shop stands for an application that is instrumented with
// OpenTelemetry and knows nothing of where its metrics go.
package shop

import (
	"context"
	"errors"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	sdk "go.opentelemetry.io/otel/sdk/metric"
)

// Work records three orders that take 12, 85 and 240 ms, and a queue of 7.
func Work(ctx context.Context, provider metric.MeterProvider) error {
	meter := provider.Meter("shop")
	orders, err1 := meter.Int64Counter("shop.orders", metric.WithDescription("Orders placed."))
	checkout, err2 := meter.Float64Histogram("shop.checkout", metric.WithUnit("ms"), metric.WithExplicitBucketBoundaries(25, 100, 500))
	queue, err3 := meter.Int64Gauge("shop.queue")
	if err := errors.Join(err1, err2, err3); err != nil {
		return err
	}
	for _, ms := range []float64{12, 85, 240} {
		orders.Add(ctx, 1, metric.WithAttributes(attribute.String("region", "eu")))
		checkout.Record(ctx, ms)
	}
	queue.Record(ctx, 7)
	return nil
}

// Push does the work with a provider that exports through a push exporter.
func Push(ctx context.Context, exporter sdk.Exporter) error {
	provider := sdk.NewMeterProvider(sdk.WithReader(sdk.NewPeriodicReader(exporter)))
	// Shutdown exports what has been recorded.
	return errors.Join(Work(ctx, provider), provider.Shutdown(ctx))
}
