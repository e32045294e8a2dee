// Package colshell is what the Collector components share: their own
// telemetry, and the settings and life cycle of listening, sending, scraping
// and serving.
package colshell

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/exporter"
	"go.opentelemetry.io/collector/receiver"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/metric"
	"go.uber.org/zap"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

const metricPrefix = "otelcol_legacybridge_"

// Telemetry counts and logs what one component carries and loses. All
// components share the same metrics, so that one alert covers every format.
type Telemetry struct {
	logger   *zap.Logger
	id       attribute.KeyValue
	labelled []metric.AddOption
	throttle problem.Throttle

	records, dropped, warnings, kernel metric.Int64Counter

	meter                 metric.Meter
	liveSeries, maxSeries metric.Int64ObservableGauge
	// watch is nil until WatchSeries.
	watch metric.Registration

	mu     sync.Mutex
	losses map[translate.Reason]int
}

// SeriesKeeper is the state of a component. LiveSeries must be safe for concurrent use.
type SeriesKeeper interface {
	LiveSeries() (live, most int)
}

// ReceiverTelemetry returns the telemetry of a receiver.
func ReceiverTelemetry(set receiver.Settings) (*Telemetry, error) {
	return newTelemetry(set.TelemetrySettings, attribute.String("receiver", set.ID.String()))
}

// ExporterTelemetry returns the telemetry of an exporter.
func ExporterTelemetry(set exporter.Settings) (*Telemetry, error) {
	return newTelemetry(set.TelemetrySettings, attribute.String("exporter", set.ID.String()))
}

func newTelemetry(set component.TelemetrySettings, id attribute.KeyValue) (*Telemetry, error) {
	t := &Telemetry{logger: set.Logger, id: id, losses: map[translate.Reason]int{}, labelled: []metric.AddOption{metric.WithAttributeSet(attribute.NewSet(id))}}
	t.meter = set.MeterProvider.Meter("github.com/legacybridge/legacybridge")
	var errs error
	counter := func(name, unit, description string) metric.Int64Counter {
		c, err := t.meter.Int64Counter(metricPrefix+name, metric.WithUnit(unit), metric.WithDescription(description))
		errs = errors.Join(errs, err)
		return c
	}
	gauge := func(name, description string) metric.Int64ObservableGauge {
		g, err := t.meter.Int64ObservableGauge(metricPrefix+name, metric.WithUnit("{series}"), metric.WithDescription(description))
		errs = errors.Join(errs, err)
		return g
	}
	t.liveSeries = gauge("live_series", "Series that count towards max_series. For a scraping receiver, those of its fullest endpoint.")
	t.maxSeries = gauge("max_series", "The number of live series at which new ones are dropped.")
	t.records = counter("records", "{record}", "Lines, values or points that a receiver accepted or an exporter wrote.")
	t.dropped = counter("dropped", "{record}", "Lines, values or points that were lost, by reason.")
	t.warnings = counter("warnings", "{warning}", "Problems that lost no known number of records, by reason.")
	t.kernel = counter("kernel_dropped_datagrams", "{datagram}", "Datagrams that the kernel dropped before they were read.")
	t.publishZeros()
	return t, errs
}

// publishZeros gives every counter its series before its first event, which Prometheus's increase() would miss.
func (t *Telemetry) publishZeros() {
	t.Records(0)
	t.count(t.kernel, translate.KernelBuffer, 0)
	for _, reason := range problem.Losses {
		t.count(t.dropped, reason, 0)
	}
	for _, reason := range slices.Concat(problem.Losses, problem.Caveats) {
		t.count(t.warnings, reason, 0)
	}
}

func (t *Telemetry) count(counter metric.Int64Counter, reason translate.Reason, n int) {
	counter.Add(context.Background(), int64(n), metric.WithAttributes(t.id, attribute.String("reason", string(reason))))
}

// Records counts records that were carried.
func (t *Telemetry) Records(n int) {
	t.records.Add(context.Background(), int64(n), t.labelled...)
}

// WatchSeries reports how full a component is, until Close.
func (t *Telemetry) WatchSeries(state SeriesKeeper) (err error) {
	t.watch, err = t.meter.RegisterCallback(func(_ context.Context, o metric.Observer) error {
		live, most := state.LiveSeries()
		o.ObserveInt64(t.liveSeries, int64(live), metric.WithAttributes(t.id))
		o.ObserveInt64(t.maxSeries, int64(most), metric.WithAttributes(t.id))
		return nil
	}, t.liveSeries, t.maxSeries)
	return err
}

// Close ends the gauges, and logs all that was dropped since the start: nobody will
// scrape the counters again, and other lines may have been held back.
func (t *Telemetry) Close() {
	if t.watch != nil {
		if err := t.watch.Unregister(); err != nil {
			t.logger.Warn("The gauges of series could not be ended", zap.Error(err))
		}
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	var fields []zap.Field
	for _, reason := range slices.Sorted(maps.Keys(t.losses)) {
		fields = append(fields, zap.Int(string(reason), t.losses[reason]))
	}
	clear(t.losses)
	if len(fields) > 0 {
		t.logger.Info("Total dropped since start", zap.Dict("dropped", fields...))
	}
}

// Report is a translate.Reporter.
func (t *Telemetry) Report(p translate.Problem) {
	counter, n := t.dropped, p.Dropped
	switch {
	case p.Reason == translate.KernelBuffer:
		counter = t.kernel
	case p.Dropped == 0:
		counter, n = t.warnings, 1
	}
	t.count(counter, p.Reason, n)

	if p.Uncounted {
		t.count(t.warnings, problem.Uncounted, 1)
		p.Cause += "; more was lost than is counted here, and it cannot be counted"
	}
	if p.Dropped > 0 && p.Reason != translate.Filtered {
		t.mu.Lock()
		t.losses[p.Reason] += p.Dropped
		t.mu.Unlock()
	}

	ok, withheld := t.throttle.Allow(p)
	if !ok {
		return
	}
	fields := []zap.Field{zap.String("reason", string(p.Reason)), zap.String("cause", problem.Escape(p.Cause))}
	if p.Excerpt != "" {
		fields = append(fields, zap.String("excerpt", problem.Escape(p.Excerpt)))
	}
	if p.Sender != "" {
		fields = append(fields, zap.String("sender", p.Sender))
	}
	if withheld > 0 {
		fields = append(fields, zap.Int("similar_not_logged", withheld))
	}
	if p.Dropped > 0 {
		t.logger.Warn("Dropped data", append(fields, zap.Int("dropped", p.Dropped))...)
	} else {
		t.logger.Warn("Problem with data", fields...)
	}
}
