// Seismometer records a few requests with the OpenTelemetry SDK and sends them
// to messenger: localhost:24222, or LEGACYBRIDGE_SEISMOMETER_ENDPOINT.
package main

import (
	"context"
	"log"

	"github.com/legacybridge/legacybridge/examples/internal/shop"
	"github.com/legacybridge/legacybridge/exporter/seismometermetric"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

func main() {
	// Alerting that derives a state from thresholds keeps working.
	exporter, err := seismometermetric.New(seismometermetric.WithThresholds("shop.queue", seismometer.Thresholds{
		High: []seismometer.Threshold{{Value: 5, Name: "backlog", Severity: "warning"}},
	}))
	if err != nil {
		log.Fatal(err)
	}
	if err := shop.Push(context.Background(), exporter); err != nil {
		log.Fatal(err)
	}
}
