// Package colshell is what the Collector components share: their own
// telemetry, and the settings and life cycle of listening, sending, scraping
// and serving.
package colshell

import (
	"context"
	"errors"
	"log/slog"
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
	"github.com/legacybridge/legacybridge/internal/transport/send"
	"github.com/legacybridge/legacybridge/translate"
)

// Telemetry counts and logs what one component carries and loses. All
// components share the same metrics, so that one alert covers every format.
type Telemetry struct {
	logger   *zap.Logger
	id       attribute.KeyValue
	labelled []metric.AddOption
	log      *problem.Log

	records  metric.Int64Counter
	counters problem.Counters

	meter                          metric.Meter
	liveSeries, maxSeries, stalled metric.Int64ObservableGauge
	watches                        []metric.Registration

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
	t.log = problem.NewLog(t.warn)
	t.meter = set.MeterProvider.Meter("github.com/legacybridge/legacybridge")
	var errs error
	counter := func(m problem.Metric) metric.Int64Counter {
		c, err := t.meter.Int64Counter(m.Name, metric.WithUnit(m.Unit), metric.WithDescription(m.Help))
		errs = errors.Join(errs, err)
		return c
	}
	gauge := func(m problem.Metric) metric.Int64ObservableGauge {
		g, err := t.meter.Int64ObservableGauge(m.Name, metric.WithUnit(m.Unit), metric.WithDescription(m.Help))
		errs = errors.Join(errs, err)
		return g
	}
	t.liveSeries = gauge(problem.LiveSeries)
	t.maxSeries = gauge(problem.MaxSeries)
	t.stalled = gauge(problem.Stalled)
	t.records = counter(problem.Records)
	byReason := map[*problem.Metric]metric.Int64Counter{
		&problem.Dropped: counter(problem.Dropped), &problem.Warnings: counter(problem.Warnings), &problem.Kernel: counter(problem.Kernel),
	}
	t.counters = func(m *problem.Metric, reason translate.Reason, n int) {
		byReason[m].Add(context.Background(), int64(n), metric.WithAttributes(id, attribute.String("reason", string(reason))))
	}
	t.counters.Start()
	t.Records(0)
	return t, errs
}

// Records counts records that were carried.
func (t *Telemetry) Records(n int) {
	t.records.Add(context.Background(), int64(n), t.labelled...)
}

// WatchSeries reports how full a component is, until Close.
func (t *Telemetry) WatchSeries(state SeriesKeeper) error {
	return t.watch(func(o metric.Observer) {
		live, most := state.LiveSeries()
		o.ObserveInt64(t.liveSeries, int64(live), metric.WithAttributes(t.id))
		o.ObserveInt64(t.maxSeries, int64(most), metric.WithAttributes(t.id))
	}, t.liveSeries, t.maxSeries)
}

// watchSender reports for how long a destination has stalled, until Close.
func (t *Telemetry) watchSender(sender *send.Sender) error {
	return t.watch(func(o metric.Observer) {
		o.ObserveInt64(t.stalled, int64(sender.Stalled().Seconds()), metric.WithAttributes(t.id))
	}, t.stalled)
}

func (t *Telemetry) watch(observe func(metric.Observer), gauges ...metric.Observable) error {
	watch, err := t.meter.RegisterCallback(func(_ context.Context, o metric.Observer) error {
		observe(o)
		return nil
	}, gauges...)
	if err == nil {
		t.watches = append(t.watches, watch)
	}
	return err
}

// Close ends the gauges, and logs all that was dropped since the start: nobody will
// scrape the counters again, and other lines may have been held back.
func (t *Telemetry) Close() {
	t.log.Stop()
	for _, watch := range t.watches {
		if err := watch.Unregister(); err != nil {
			t.logger.Warn("The component's gauges could not be ended", zap.Error(err))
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
	t.counters.Count(p)
	if p.Dropped > 0 && p.Reason != translate.Filtered {
		t.mu.Lock()
		t.losses[p.Reason] += p.Dropped
		t.mu.Unlock()
	}
	t.log.Report(p)
}

func (t *Telemetry) warn(message string, attrs []slog.Attr) {
	fields := make([]zap.Field, len(attrs))
	for i, a := range attrs {
		fields[i] = zap.Any(a.Key, a.Value.Any())
	}
	t.logger.Warn(message, fields...)
}
