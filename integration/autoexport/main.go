// Autoexport is an HTTP service whose metrics go where OTEL_METRICS_EXPORTER says:
// to "statshero", "seismometer", or any exporter that autoexport has of its own.
// It answers three requests of its own, and exits.
package main

import (
	"context"
	"log"
	"net/http"
	"net/http/httptest"

	"go.opentelemetry.io/contrib/exporters/autoexport"
	"go.opentelemetry.io/contrib/instrumentation/net/http/otelhttp"
	"go.opentelemetry.io/otel/sdk/metric"

	"github.com/legacybridge/legacybridge/exporter/seismometermetric"
	"github.com/legacybridge/legacybridge/exporter/statsherometric"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func register() {
	autoexport.RegisterMetricReader("statshero", func(context.Context) (metric.Reader, error) {
		return periodic(statsherometric.New(statsherometric.WithRules(
			statshero.EncoderRule{Match: "http.server.request.duration", Key: "api.byRoute.{http.route}.{http.request.method}"},
			statshero.EncoderRule{Match: "http.**", Drop: true},
		)))
	})
	autoexport.RegisterMetricReader("seismometer", func(context.Context) (metric.Reader, error) {
		return periodic(seismometermetric.New())
	})
}

func periodic(exporter metric.Exporter, err error) (metric.Reader, error) {
	if err != nil {
		return nil, err
	}
	return metric.NewPeriodicReader(exporter), nil
}

func main() {
	register()
	ctx := context.Background()
	reader, err := autoexport.NewMetricReader(ctx)
	if err != nil {
		log.Fatal(err)
	}
	provider := metric.NewMeterProvider(metric.WithReader(reader))

	mux := http.NewServeMux()
	mux.HandleFunc("GET /users/{id}", func(http.ResponseWriter, *http.Request) {})
	handler := otelhttp.NewHandler(mux, "api", otelhttp.WithMeterProvider(provider))
	for _, path := range []string{"/users/1", "/users/2", "/users/3"} {
		handler.ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(ctx, http.MethodGet, path, nil))
	}
	if err := provider.Shutdown(ctx); err != nil {
		log.Fatal(err)
	}
}
