// Artedi records a few requests with the OpenTelemetry SDK and serves them at
// /metrics as the artedi library would.
package main

import (
	"context"
	"flag"
	"log"
	"net/http"

	"go.opentelemetry.io/otel/sdk/metric"

	"github.com/legacybridge/legacybridge/examples/internal/shop"
	"github.com/legacybridge/legacybridge/exporter/artedimetric"
)

func main() {
	listen := flag.String("listen", "localhost:8881", "the address to serve on")
	flag.Parse()
	exporter, err := artedimetric.New(artedimetric.WithConstLabels(map[string]string{"zone": "east-1"}))
	if err != nil {
		log.Fatal(err)
	}
	if err := shop.Work(context.Background(), metric.NewMeterProvider(metric.WithReader(exporter))); err != nil {
		log.Fatal(err)
	}
	http.Handle("/metrics", exporter)
	log.Fatal(http.ListenAndServe(*listen, nil))
}
