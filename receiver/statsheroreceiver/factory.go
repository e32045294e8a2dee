package statsheroreceiver

import (
	"context"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/config/confignet"
	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/receiver"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/preset"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/receiver/statsheroreceiver/internal/metadata"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

const defaultEndpoint = "localhost:3344"

// NewFactory returns the factory of the "statshero" receiver.
func NewFactory() receiver.Factory {
	return receiver.NewFactory(metadata.Type, createDefaultConfig, receiver.WithMetrics(createMetrics, metadata.MetricsStability))
}

func createDefaultConfig() component.Config {
	return &Config{
		Listener:            colshell.ListenerConfig{Endpoint: defaultEndpoint, Transport: confignet.TransportTypeUDP},
		AggregationInterval: preset.Of("").Interval,
		Aggregation:         statshero.AggregatorConfig{Limits: limit.Defaults()},
	}
}

func createMetrics(_ context.Context, set receiver.Settings, cfg component.Config, next consumer.Metrics) (receiver.Metrics, error) {
	c := cfg.(*Config)
	pipeline, err := colshell.NewPipeline(set, &c.Listener)
	return &metricsReceiver{id: set.ID, cfg: c, pipeline: pipeline, next: next}, err
}
