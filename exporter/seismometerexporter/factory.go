package seismometerexporter

import (
	"context"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/exporter"

	"github.com/legacybridge/legacybridge/exporter/seismometerexporter/internal/metadata"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

// NewFactory returns the factory of the "seismometer" exporter.
func NewFactory() exporter.Factory {
	return exporter.NewFactory(metadata.Type, createDefaultConfig, exporter.WithMetrics(createMetrics, metadata.MetricsStability))
}

func createDefaultConfig() component.Config {
	return &Config{
		Sender:   defaultSender(),
		Encoding: seismometer.EncoderConfig{ResourceAttributes: []string{"service.name"}, Limits: limit.Defaults(), InitialValue: translate.InitialKeep},
	}
}

func createMetrics(ctx context.Context, set exporter.Settings, cfg component.Config) (exporter.Metrics, error) {
	c := cfg.(*Config)
	encoding := c.Encoding
	encoding.Datagrams = transport.IsDatagram(string(c.Sender.Transport))
	encoder, err := seismometer.NewEncoder(encoding)
	if err != nil {
		return nil, err
	}
	return colshell.NewPushExporter(ctx, set, cfg, &c.Sender, encoder)
}
