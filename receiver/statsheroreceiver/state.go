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
)

// savedState keeps an aggregator's state from a clean stop to the next start. Failures
// are reported, and stop nothing. A nil *savedState keeps nothing.
type savedState struct {
	client storage.Client
	report translate.Reporter
}

// openState returns an error only if the setting is wrong.
func openState(ctx context.Context, host component.Host, setting *component.ID, owner component.ID, report translate.Reporter) (*savedState, error) {
	if setting == nil {
		return nil, nil
	}
	extension, err := colshell.StorageExtension(host, *setting)
	if err != nil {
		return nil, err
	}
	s := &savedState{report: report}
	if s.client, err = extension.GetClient(ctx, component.KindReceiver, owner, ""); err != nil {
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
	return batch[0].Metrics, nil
}

// discard keeps the state of an earlier run from passing for the current one after a crash.
func (s *savedState) discard(ctx context.Context) {
	if s != nil {
		s.warn("deleted", s.client.Delete(ctx, stateKey))
	}
}

func (s *savedState) save(ctx context.Context, state func() []translate.Metric) {
	if s == nil {
		return
	}
	batch := []translate.Resource{{Attrs: translate.Attrs{{Key: attrVersion, Value: stateVersion}}, Metrics: state()}}
	data, err := new(pmetric.ProtoMarshaler).MarshalMetrics(collectordata.ToMetrics(batch))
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
