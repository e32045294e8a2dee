package artedimetric

import (
	"fmt"
	"net/http"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/shell/sdkshell"
	"github.com/legacybridge/legacybridge/translate/artedi"
)

// Exporter is a metric.Reader that collects on each HTTP request. It is safe for
// concurrent use. What it cannot carry goes to otel.Handle.
type Exporter struct {
	metric.Reader
	handler http.Handler
}

var (
	_ metric.Reader = (*Exporter)(nil)
	_ http.Handler  = (*Exporter)(nil)
)

// New returns an Exporter, or an error that names the setting that is wrong.
func New(opts ...Option) (*Exporter, error) {
	c := config{page: artedi.PageConfig{ConstLabels: map[string]string{}, GaugeExpiry: map[string]artedi.Expiry{}}}
	for _, opt := range opts {
		opt(&c)
	}
	page, err := artedi.NewPage(c.page)
	if err != nil {
		return nil, fmt.Errorf("artedimetric: %w", err)
	}
	var selectors []metric.ManualReaderOption
	if len(c.page.GaugeExpiry) > 0 {
		selectors = append(selectors, metric.WithTemporalitySelector(gaugesOnlyWhenRecorded))
	}
	reader, handler := sdkshell.Pull("artedi", page, c.producers, selectors...)
	return &Exporter{reader, handler}, nil
}

// gaugesOnlyWhenRecorded shows when a gauge was last set: a cumulative one is
// repeated in every collection, with a new time.
func gaugesOnlyWhenRecorded(kind metric.InstrumentKind) metricdata.Temporality {
	if kind == metric.InstrumentKindGauge {
		return metricdata.DeltaTemporality
	}
	return metricdata.CumulativeTemporality
}

// ServeHTTP collects and writes the page. It answers 503 until the Exporter is
// given to a provider, and after that is shut down.
func (e *Exporter) ServeHTTP(w http.ResponseWriter, r *http.Request) { e.handler.ServeHTTP(w, r) }
