package statsheroexporter

import (
	"context"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/config/confignet"
	"go.opentelemetry.io/collector/exporter"

	"github.com/legacybridge/legacybridge/exporter/statsheroexporter/internal/metadata"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// NewFactory returns the factory of the "statshero" exporter.
func NewFactory() exporter.Factory {
	return exporter.NewFactory(metadata.Type, createDefaultConfig, exporter.WithMetrics(createMetrics, metadata.MetricsStability))
}

func createDefaultConfig() component.Config {
	return &Config{
		Sender: colshell.NewSenderConfig(confignet.TransportTypeUDP),
		Encoding: statshero.EncoderConfig{
			ResourceAttributes: []string{"service.name"},
			Limits:             limit.Defaults(),
			InitialValue:       translate.InitialKeep,
		},
	}
}

func createMetrics(ctx context.Context, set exporter.Settings, cfg component.Config) (exporter.Metrics, error) {
	c := cfg.(*Config)
	encoding := c.Encoding
	encoding.Since = time.Now()
	encoding.UnixStream = c.Sender.Transport == confignet.TransportTypeUnix
	encoder, err := statshero.NewEncoder(encoding)
	if err != nil {
		return nil, err
	}
	return colshell.NewPushExporter(ctx, set, cfg, &c.Sender, encoder)
}
