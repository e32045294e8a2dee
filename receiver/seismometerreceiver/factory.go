package seismometerreceiver

import (
	"context"
	"sync"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/config/confignet"
	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/receiver"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/receiver/seismometerreceiver/internal/metadata"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

// NewFactory returns the factory of the "seismometer" receiver.
func NewFactory() receiver.Factory {
	r := &receivers{byConfig: map[*Config]*messageReceiver{}}
	return receiver.NewFactory(metadata.Type, createDefaultConfig,
		receiver.WithMetrics(r.createMetrics, metadata.MetricsStability),
		receiver.WithLogs(r.createLogs, metadata.LogsStability))
}

func createDefaultConfig() component.Config {
	return &Config{
		Listener: colshell.ListenerConfig{Endpoint: "localhost:24222", Transport: confignet.TransportTypeTCP},
		Decoding: seismometer.DecoderConfig{Limits: limit.Defaults()},
	}
}

// receivers gives the metrics and logs pipelines of one configuration the same
// receiver, and so the same socket.
type receivers struct {
	mu       sync.Mutex
	byConfig map[*Config]*messageReceiver
}

func (rs *receivers) createMetrics(_ context.Context, set receiver.Settings, cfg component.Config, next consumer.Metrics) (receiver.Metrics, error) {
	return rs.join(set, cfg.(*Config), func(r *messageReceiver) { r.metrics = next })
}

func (rs *receivers) createLogs(_ context.Context, set receiver.Settings, cfg component.Config, next consumer.Logs) (receiver.Logs, error) {
	return rs.join(set, cfg.(*Config), func(r *messageReceiver) { r.logs = next })
}

func (rs *receivers) join(set receiver.Settings, cfg *Config, connect func(*messageReceiver)) (component.Component, error) {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	r := rs.byConfig[cfg]
	if r == nil {
		pipeline, err := colshell.NewPipeline(set, &cfg.Listener)
		if err != nil {
			return nil, err
		}
		r = &messageReceiver{cfg: cfg, pipeline: pipeline, forget: func() {
			rs.mu.Lock()
			defer rs.mu.Unlock()
			delete(rs.byConfig, cfg)
		}}
		rs.byConfig[cfg] = r
	}
	connect(r)
	return r, nil
}
