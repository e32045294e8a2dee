package artediexporter

import (
	"errors"

	"go.opentelemetry.io/collector/config/confighttp"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/translate/artedi"
)

// Config is the exporter's settings.
type Config struct {
	Server confighttp.ServerConfig `mapstructure:",squash"`
	Page   artedi.PageConfig       `mapstructure:",squash"`
}

// Validate names the settings that are wrong.
func (c *Config) Validate() error {
	err := limit.Check(c.Page.Limits)
	if err == nil {
		_, err = artedi.NewPage(c.Page)
	}
	return errors.Join(colshell.CheckServer(&c.Server), err)
}
