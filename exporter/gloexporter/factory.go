package gloexporter

import (
	"context"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/exporter"

	"github.com/legacybridge/legacybridge/exporter/gloexporter/internal/metadata"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/internal/transport/serve"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/glo"
)

// NewFactory returns the factory of the "glo" exporter.
func NewFactory() exporter.Factory {
	return exporter.NewFactory(metadata.Type, createDefaultConfig, exporter.WithMetrics(createMetrics, metadata.MetricsStability))
}

func createDefaultConfig() component.Config {
	return &Config{
		Server: colshell.NewServerConfig("localhost:22200"),
		JSONP:  true,
		Page:   glo.PageConfig{Version: 1, Limits: limit.Defaults(), InitialValue: translate.InitialKeep},
	}
}

func createMetrics(ctx context.Context, set exporter.Settings, cfg component.Config) (exporter.Metrics, error) {
	c := cfg.(*Config)
	settings := c.Page
	settings.NoJSONP = !c.JSONP
	page, err := glo.NewPage(settings)
	if err != nil {
		return nil, err
	}
	return colshell.NewPullExporter(ctx, set, cfg, c.Server, page, serve.Handler(page, nil))
}
