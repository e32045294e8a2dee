package statsheroreceiver

import (
	"context"
	"errors"
	"fmt"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/extension/xextension/storage"
	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

// The state is OTLP protobuf under one key. Its one resource has the version.
const (
	stateKey     = "state"
	attrVersion  = "legacybridge.state.version"
	stateVersion = "1"
	// attrRunning marks what is stored, with no metrics, from a start until a clean stop.
	attrRunning = "legacybridge.state.running"
)

// savedState keeps an aggregator's state from a clean stop to the next start. Failures
// are reported, and stop nothing. A nil *savedState keeps nothing.
type savedState struct {
	client storage.Client
	report translate.Reporter
}

// openState returns an error only if the setting is wrong.
func openState(ctx context.Context, host component.Host, setting *component.ID, owner component.ID, telemetry *colshell.Telemetry) (*savedState, error) {
	if setting == nil {
		return nil, nil
	}
	extension, err := colshell.StorageExtension(host, *setting)
	if err != nil {
		return nil, err
	}
	s := &savedState{report: telemetry.Report}
	if s.client, err = telemetry.OpenStorage(ctx, extension, component.KindReceiver, owner, ""); err != nil {
		s.warn("opened, so gauges start again and will not be saved", err)
		return nil, nil
	}
	return s, nil
}

func (s *savedState) warn(what string, err error) {
	if err != nil {
		s.report(translate.Problem{Reason: translate.Storage, Cause: "the saved state cannot be " + what + ": " + err.Error()})
	}
}

func (s *savedState) load(ctx context.Context) []translate.Metric {
	if s == nil {
		return nil
	}
	data, err := s.client.Get(ctx, stateKey)
	var metrics []translate.Metric
	if err == nil && data != nil {
		metrics, err = decodeState(data, s.report)
	}
	s.warn("read, so gauges and decremented counters start again", err)
	return metrics
}

func decodeState(data []byte, report translate.Reporter) ([]translate.Metric, error) {
	md, err := new(pmetric.ProtoUnmarshaler).UnmarshalMetrics(data)
	if err != nil {
		return nil, err
	}
	batch := collectordata.FromMetrics(md, report)
	if len(batch) != 1 {
		return nil, errors.New("it has no version")
	}
	if version := batch[0].Attrs.Value(attrVersion); version != stateVersion {
		return nil, fmt.Errorf("it has version %q, and this release reads %q", version, stateVersion)
	}
	if batch[0].Attrs.Value(attrRunning) != "" {
		return nil, errors.New("the last run did not stop cleanly, and its values are lost")
	}
	return batch[0].Metrics, nil
}

// markRunning replaces the state of an earlier run, which must not pass for the current one after a crash.
func (s *savedState) markRunning(ctx context.Context) {
	if s != nil {
		s.write(ctx, translate.Resource{Attrs: translate.Attrs{{Key: attrRunning, Value: "true"}}})
	}
}

func (s *savedState) save(ctx context.Context, state func() []translate.Metric) {
	if s != nil {
		s.write(ctx, translate.Resource{Metrics: state()})
	}
}

func (s *savedState) write(ctx context.Context, state translate.Resource) {
	state.Attrs = state.Attrs.With(attrVersion, stateVersion)
	data, err := new(pmetric.ProtoMarshaler).MarshalMetrics(collectordata.ToMetrics([]translate.Resource{state}))
	if err == nil {
		err = s.client.Set(ctx, stateKey, data)
	}
	s.warn("written", err)
}

func (s *savedState) close(ctx context.Context) {
	if s != nil {
		s.warn("closed", s.client.Close(ctx))
	}
}
