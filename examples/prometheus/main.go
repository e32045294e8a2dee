// Prometheus serves a service's own metrics, and those that its StatsD agents send,
// on one page of the official Prometheus exporter.
//
//	echo 'jobs.done:3|c' | nc -u -w1 localhost 8125
//	curl localhost:9464/metrics
package main

import (
	"context"
	"flag"
	"log"
	"net/http"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"go.opentelemetry.io/otel/exporters/prometheus"
	"go.opentelemetry.io/otel/sdk/metric"

	"github.com/legacybridge/legacybridge/examples/internal/shop"
	"github.com/legacybridge/legacybridge/receiver/statsheroproducer"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func main() {
	listen := flag.String("listen", "localhost:9464", "the address to serve on")
	statsD := flag.String("statsd", "localhost:8125", "the address to take StatsD on, by UDP")
	flag.Parse()
	agents, err := statsheroproducer.New(
		statsheroproducer.WithEndpoint(*statsD),
		statsheroproducer.WithCurrentState(),
		statsheroproducer.WithPrefix("agent"),
		// In text, that exporter shows only the count and sum of an exponential histogram.
		statsheroproducer.WithAggregation(statshero.AggregatorConfig{Histogram: statshero.HistogramConfig{Buckets: []float64{10, 100, 1000}}}),
	)
	if err != nil {
		log.Fatal(err)
	}
	exporter, err := prometheus.New(prometheus.WithProducer(agents))
	if err != nil {
		log.Fatal(err)
	}
	if err := shop.Work(context.Background(), metric.NewMeterProvider(metric.WithReader(exporter))); err != nil {
		log.Fatal(err)
	}
	http.Handle("/metrics", promhttp.Handler())
	log.Fatal(http.ListenAndServe(*listen, nil))
}
