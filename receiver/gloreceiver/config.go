package gloreceiver

import (
	"go.opentelemetry.io/collector/config/confighttp"
	"go.opentelemetry.io/collector/scraper/scraperhelper"

	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/internal/transport/scrape"
	"github.com/legacybridge/legacybridge/translate/glo"
)

// Config is the receiver's settings.
type Config struct {
	Controller scraperhelper.ControllerConfig `mapstructure:",squash"`
	Client     confighttp.ClientConfig        `mapstructure:",squash"`
	// Endpoints are URLs to scrape, besides the client's endpoint.
	Endpoints []string          `mapstructure:"endpoints"`
	Decoding  glo.DecoderConfig `mapstructure:",squash"`
}

// Validate names the setting that is wrong.
func (c *Config) Validate() error { return c.scraper().Check(c.Decoding.Limits) }

func (c *Config) scraper() colshell.Scraper {
	return colshell.Scraper{Controller: c.Controller, Client: c.Client, Endpoints: c.Endpoints, Format: scrape.NewFormat("glo", glo.MediaType, glo.NewDecoder, c.Decoding)}
}
