// Package colkit runs Collector components in tests.
package colkit

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/component/componenttest"
	"go.opentelemetry.io/collector/confmap"
	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/exporter"
	"go.opentelemetry.io/collector/pdata/pmetric"
	"go.opentelemetry.io/collector/receiver"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

// Config reads and validates YAML settings as the Collector does.
func Config(f component.Factory, yaml string) (component.Config, error) {
	retrieved, err := confmap.NewRetrievedFromYAML([]byte(yaml))
	if err != nil {
		return nil, err
	}
	conf, err := retrieved.AsConf()
	if err != nil {
		return nil, err
	}
	cfg := f.CreateDefaultConfig()
	if err := conf.Unmarshal(cfg); err != nil {
		return nil, err
	}
	return cfg, confmap.Validate(cfg)
}

// Refuses checks that each configuration fails with some text in its error.
func Refuses(t *testing.T, f component.Factory, cases map[string]string) {
	t.Helper()
	for yaml, want := range cases {
		_, err := Config(f, yaml)
		require.ErrorContains(t, err, want, yaml)
	}
}

// Rig is a component under test, with its log, its own metrics and a pipeline
// that keeps what it is given.
type Rig struct {
	Logs *observer.ObservedLogs
	Host Host
	// Stop shuts the component down. The end of the test does so too.
	Stop func()

	t         *testing.T
	telemetry *componenttest.Telemetry
	settings  component.TelemetrySettings

	mu       sync.Mutex
	batches  []translate.Resource
	refusal  error
	refusals int
}

// NewRig returns a Rig with no component yet.
func NewRig(t *testing.T) *Rig {
	t.Helper()
	core, logs := observer.New(zap.WarnLevel)
	r := &Rig{t: t, Logs: logs, telemetry: componenttest.NewTelemetry()}
	t.Cleanup(func() { require.NoError(t, r.telemetry.Shutdown(context.Background())) })
	r.settings = r.telemetry.NewTelemetrySettings()
	r.settings.Logger = zap.New(core)
	return r
}

// Start starts a component.
func (r *Rig) Start(c component.Component) {
	r.t.Helper()
	require.NoError(r.t, c.Start(context.Background(), &r.Host))
	r.Stop = sync.OnceFunc(func() { require.NoError(r.t, c.Shutdown(context.Background())) })
	r.t.Cleanup(r.Stop)
}

// ReceiverSettings returns settings that report to the rig. The id is the test's own, since a
// receiver takes one that has just stopped with the same id for its predecessor in a reload.
func (r *Rig) ReceiverSettings(f receiver.Factory) receiver.Settings {
	return receiver.Settings{ID: component.NewIDWithName(f.Type(), r.t.Name()), TelemetrySettings: r.settings}
}

// ExporterSettings returns settings that report to the rig.
func (r *Rig) ExporterSettings(f exporter.Factory) exporter.Settings {
	return exporter.Settings{ID: component.NewID(f.Type()), TelemetrySettings: r.settings}
}

// Receiver starts a metrics receiver with settings in YAML, formatted as by fmt.
func Receiver(t *testing.T, f receiver.Factory, yaml string, args ...any) *Rig {
	t.Helper()
	cfg, err := Config(f, fmt.Sprintf(yaml, args...))
	require.NoError(t, err)
	r := NewRig(t)
	c, err := f.CreateMetrics(context.Background(), r.ReceiverSettings(f), cfg, r)
	require.NoError(t, err)
	r.Start(c)
	return r
}

// Exporter starts an exporter, and returns a function that exports a batch.
func Exporter(t *testing.T, f exporter.Factory, yaml string, args ...any) (*Rig, func([]translate.Resource) error) {
	t.Helper()
	cfg, err := Config(f, fmt.Sprintf(yaml, args...))
	require.NoError(t, err)
	r := NewRig(t)
	c, err := f.CreateMetrics(context.Background(), r.ExporterSettings(f), cfg)
	require.NoError(t, err)
	r.Start(c)
	return r, func(batch []translate.Resource) error {
		return c.ConsumeMetrics(context.Background(), collectordata.ToMetrics(batch))
	}
}

// Capabilities implements consumer.Metrics.
func (*Rig) Capabilities() consumer.Capabilities { return consumer.Capabilities{} }

// ConsumeMetrics implements consumer.Metrics.
func (r *Rig) ConsumeMetrics(ctx context.Context, md pmetric.Metrics) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.refusal != nil {
		r.refusals++
		return r.refusal
	}
	r.batches = append(r.batches, collectordata.FromMetrics(md, testkit.Strict(r.t))...)
	return nil
}

// Refuse makes the pipeline return err, or take data again if err is nil.
func (r *Rig) Refuse(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.refusal = err
}

// Refusals returns the number of batches refused.
func (r *Rig) Refusals() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.refusals
}

// Received returns all that the pipeline has taken.
func (r *Rig) Received() []translate.Resource {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.batches[:len(r.batches):len(r.batches)]
}

// Count returns otelcol_legacybridge_NAME for a reason, or in all for "".
func (r *Rig) Count(name string, reason translate.Reason) int64 {
	m, err := r.telemetry.GetMetric("otelcol_legacybridge_" + name)
	if err != nil {
		return 0 // nothing has been counted
	}
	var total int64
	for _, dp := range m.Data.(metricdata.Sum[int64]).DataPoints {
		if v, _ := dp.Attributes.Value("reason"); reason == "" || v.AsString() == string(reason) {
			total += dp.Value
		}
	}
	return total
}

// Gauge returns the values of the gauge otelcol_legacybridge_NAME, which are none unless it is being reported.
func (r *Rig) Gauge(name string) (values []int64) {
	m, err := r.telemetry.GetMetric("otelcol_legacybridge_" + name)
	if err != nil {
		return nil
	}
	for _, dp := range m.Data.(metricdata.Gauge[int64]).DataPoints {
		values = append(values, dp.Value)
	}
	return values
}

// ErrBusy is a refusal that may pass, as the memory limiter's does.
var ErrBusy = errors.New("busy")
