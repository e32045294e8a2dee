// Glo records a few requests with the OpenTelemetry SDK and serves them as a
// Glo page that the browser client can read.
package main

import (
	"context"
	"flag"
	"log"
	"net/http"

	"go.opentelemetry.io/otel/sdk/metric"

	"github.com/legacybridge/legacybridge/examples/internal/shop"
	"github.com/legacybridge/legacybridge/exporter/glometric"
)

func main() {
	listen := flag.String("listen", "localhost:22200", "the address to serve on")
	flag.Parse()
	exporter, err := glometric.New(glometric.WithVersion(4), glometric.WithLevel("shop.orders", 0))
	if err != nil {
		log.Fatal(err)
	}
	if err := shop.Work(context.Background(), metric.NewMeterProvider(metric.WithReader(exporter))); err != nil {
		log.Fatal(err)
	}
	log.Fatal(http.ListenAndServe(*listen, exporter))
}
