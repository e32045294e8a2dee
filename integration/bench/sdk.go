package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	otelprometheus "go.opentelemetry.io/otel/exporters/prometheus"
	"go.opentelemetry.io/otel/exporters/stdout/stdoutmetric"
	api "go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/exporter/artedimetric"
	"github.com/legacybridge/legacybridge/exporter/glometric"
	"github.com/legacybridge/legacybridge/exporter/seismometermetric"
	"github.com/legacybridge/legacybridge/exporter/statsherometric"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func sdkTrials() []trial {
	const series = 10_000
	inDialect := func(d statshero.Dialect) func(string) (metric.Exporter, error) {
		return func(address string) (metric.Exporter, error) {
			return statsherometric.New(statsherometric.WithEndpoint(address), statsherometric.WithTransport("tcp"), statsherometric.WithDialect(d))
		}
	}
	return []trial{
		{"sdk statshero", series, pushTrial(inDialect(statshero.Strict))},
		{"sdk statsd", series, pushTrial(inDialect(statshero.StatsD))},
		{"sdk dogstatsd", series, pushTrial(inDialect(statshero.DogStatsD))},
		{"sdk seismometer", series, pushTrial(func(address string) (metric.Exporter, error) {
			return seismometermetric.New(seismometermetric.WithEndpoint(address))
		})},
		{"sdk stdoutmetric", series, pushTrial(func(string) (metric.Exporter, error) { return stdoutmetric.New(stdoutmetric.WithWriter(io.Discard)) })},
		{"sdk glo", series, pullTrial(func() (metric.Reader, http.Handler, error) {
			e, err := glometric.New()
			return e, e, err
		})},
		{"sdk artedi", series, pullTrial(func() (metric.Reader, http.Handler, error) {
			e, err := artedimetric.New()
			return e, e, err
		})},
		{"sdk prometheus", series, pullTrial(func() (metric.Reader, http.Handler, error) {
			registry := prometheus.NewRegistry()
			e, err := otelprometheus.New(otelprometheus.WithRegisterer(registry))
			return e, promhttp.HandlerFor(registry, promhttp.HandlerOpts{}), err
		})},
	}
}

// record makes n series with two attributes each: half counters, a quarter
// gauges, and a quarter histograms of ten samples.
func record(reader metric.Reader, n int) error {
	ctx, meter := context.Background(), metric.NewMeterProvider(metric.WithReader(reader)).Meter("bench")
	for family := range n / 400 {
		hits, err1 := meter.Int64Counter(fmt.Sprint("hits", family))
		misses, err2 := meter.Int64Counter(fmt.Sprint("misses", family))
		depth, err3 := meter.Int64Gauge(fmt.Sprint("depth", family))
		wait, err4 := meter.Float64Histogram(fmt.Sprint("wait", family), api.WithUnit("s"),
			api.WithExplicitBucketBoundaries(0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10))
		if err := errors.Join(err1, err2, err3, err4); err != nil {
			return err
		}
		for i := range 100 {
			attrs := api.WithAttributes(attribute.String("route", fmt.Sprint("/items/", i/10)), attribute.Int("code", 200+i%10))
			hits.Add(ctx, int64(i), attrs)
			misses.Add(ctx, 1, attrs)
			depth.Record(ctx, int64(i), attrs)
			for j := range 10 {
				wait.Record(ctx, float64(1+i+j*j*j)/1000, attrs)
			}
		}
	}
	return nil
}

// discard returns the address of a server that reads one connection to its end.
func discard() (string, error) {
	l, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	go func() {
		defer l.Close()
		if conn, err := l.Accept(); err == nil {
			_, _ = io.Copy(io.Discard, conn)
		}
	}()
	return l.Addr().String(), nil
}

// pushTrial times Export alone, on data in the form that the exporter asks for.
func pushTrial(newExporter func(address string) (metric.Exporter, error)) func(int) (func() error, error) {
	return func(n int) (func() error, error) {
		address, err := discard()
		if err != nil {
			return nil, err
		}
		e, err := newExporter(address)
		if err != nil {
			return nil, err
		}
		ctx, rm := context.Background(), new(metricdata.ResourceMetrics)
		reader := metric.NewManualReader(metric.WithTemporalitySelector(e.Temporality), metric.WithAggregationSelector(e.Aggregation))
		var warning error
		otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) { warning = err }))
		return func() error {
			nextInterval(rm)
			return errors.Join(e.Export(ctx, rm), warning)
		}, errors.Join(record(reader, n), reader.Collect(ctx, rm))
	}
}

// nextInterval moves deltas on in time, or an exporter would take them for repeats and skip them.
func nextInterval(rm *metricdata.ResourceMetrics) {
	now := time.Now()
	for _, m := range rm.ScopeMetrics[0].Metrics {
		switch data := m.Data.(type) {
		case metricdata.Sum[int64]:
			for i := 0; data.Temporality == metricdata.DeltaTemporality && i < len(data.DataPoints); i++ {
				data.DataPoints[i].StartTime, data.DataPoints[i].Time = data.DataPoints[i].Time, now
			}
		case metricdata.ExponentialHistogram[float64]:
			for i := range data.DataPoints {
				data.DataPoints[i].StartTime, data.DataPoints[i].Time = data.DataPoints[i].Time, now
			}
		}
	}
}

// pullTrial times a whole request, with its collection.
func pullTrial(newExporter func() (metric.Reader, http.Handler, error)) func(int) (func() error, error) {
	return func(n int) (func() error, error) {
		reader, handler, err := newExporter()
		if err != nil {
			return nil, err
		}
		return func() error {
			reply := httptest.NewRecorder()
			handler.ServeHTTP(reply, httptest.NewRequestWithContext(context.Background(), http.MethodGet, "/", nil))
			if reply.Body.Len() < 50*n {
				return fmt.Errorf("a page of %d bytes cannot hold %d series", reply.Body.Len(), n)
			}
			return nil
		}, record(reader, n)
	}
}
