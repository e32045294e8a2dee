package gloreceiver

import (
	"context"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/config/confighttp"
	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/receiver"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/receiver/gloreceiver/internal/metadata"
	"github.com/legacybridge/legacybridge/translate/glo"
)

// NewFactory returns the factory of the "glo" receiver.
func NewFactory() receiver.Factory {
	return receiver.NewFactory(metadata.Type, createDefaultConfig, receiver.WithMetrics(createMetrics, metadata.MetricsStability))
}

func createDefaultConfig() component.Config {
	return &Config{
		Controller: colshell.NewControllerConfig(),
		Client:     confighttp.NewDefaultClientConfig(),
		Decoding:   glo.DecoderConfig{Limits: limit.Defaults()},
	}
}

func createMetrics(_ context.Context, set receiver.Settings, cfg component.Config, next consumer.Metrics) (receiver.Metrics, error) {
	return cfg.(*Config).scraper().NewReceiver(set, next)
}
