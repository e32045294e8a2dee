package prometheuspageexporter

import (
	"context"
	"iter"
	"net/http"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/exporter"

	"github.com/legacybridge/legacybridge/exporter/prometheuspageexporter/internal/metadata"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/internal/shell/prompage"
	"github.com/legacybridge/legacybridge/translate"
)

// NewFactory returns the factory of the "prometheus_page" exporter.
func NewFactory() exporter.Factory {
	return exporter.NewFactory(metadata.Type, createDefaultConfig, exporter.WithMetrics(createMetrics, metadata.MetricsStability))
}

func createDefaultConfig() component.Config {
	return &Config{Server: colshell.NewServerConfig("localhost:9464"), Limits: limit.Defaults(), InitialValue: translate.InitialKeep}
}

func createMetrics(ctx context.Context, set exporter.Settings, cfg component.Config) (exporter.Metrics, error) {
	c := cfg.(*Config)
	page, err := c.newPage()
	if err != nil {
		return nil, err
	}
	mux := http.NewServeMux()
	mux.Handle("/metrics", prompage.Handler(func(s prompage.Scrape) iter.Seq[[]byte] { return s.Read(page, nil) }, nil))
	return colshell.NewPullExporter(ctx, set, cfg, c.Server, page, mux)
}
