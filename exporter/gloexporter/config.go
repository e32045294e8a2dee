package gloexporter

import (
	"errors"

	"go.opentelemetry.io/collector/config/confighttp"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/translate/glo"
)

// Config is the exporter's settings.
type Config struct {
	Server confighttp.ServerConfig `mapstructure:",squash"`
	// JSONP answers ?callback=, which lets any web page read the metrics.
	JSONP bool           `mapstructure:"jsonp"`
	Page  glo.PageConfig `mapstructure:",squash"`
}

// Validate names the settings that are wrong.
func (c *Config) Validate() error {
	err := limit.Check(c.Page.Limits)
	if c.Page.Version == 0 { // to a Page it would mean the default
		err = errors.New("version must be 1, 4 or 5, not 0")
	}
	if err == nil {
		_, err = glo.NewPage(c.Page)
	}
	return errors.Join(colshell.CheckServer(&c.Server), err)
}
