package statsheroreceiver

import (
	"errors"
	"fmt"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/config/confignet"
	"go.opentelemetry.io/collector/confmap"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/preset"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// Config is the receiver's settings.
type Config struct {
	Listener colshell.ListenerConfig `mapstructure:",squash"`
	// AggregationInterval is how often a batch is made.
	AggregationInterval time.Duration              `mapstructure:"aggregation_interval"`
	Aggregation         statshero.AggregatorConfig `mapstructure:",squash"`
	Relay               RelayConfig                `mapstructure:"relay"`
	// Storage names an extension that keeps gauges and decremented counters through a clean restart.
	Storage *component.ID `mapstructure:"storage"`
	// Endpoints, such as udp://localhost:9125, take the place of the listener's endpoint
	// and transport. All feed the same series.
	Endpoints []string `mapstructure:"endpoints"`
}

// RelayConfig names a server, such as estatsd, that also gets all that arrives, unchanged.
type RelayConfig struct {
	// Endpoint is HOST:PORT. Datagrams go there by UDP, and streams by TCP.
	Endpoint string `mapstructure:"endpoint"`
}

// Unmarshal also sets the defaults that depend on the preset.
func (c *Config) Unmarshal(conf *confmap.Conf) error {
	if err := conf.Unmarshal(c); err != nil {
		return err
	}
	if len(c.Endpoints) > 0 && (c.Listener.Endpoint != defaultEndpoint || c.Listener.Transport != confignet.TransportTypeUDP) {
		return errors.New("give endpoints, or endpoint and transport, but not both")
	}
	if defaults := preset.Of(c.Aggregation.Preset); conf.IsSet("preset") && !conf.IsSet("aggregation_interval") {
		c.AggregationInterval = defaults.Interval
	}
	return nil
}

// Validate names the settings that are wrong.
func (c *Config) Validate() error {
	err := limit.Check(c.Aggregation.Limits)
	if err == nil {
		_, err = statshero.NewAggregator(c.Aggregation, time.Now())
	}
	if c.AggregationInterval <= 0 {
		err = errors.Join(err, fmt.Errorf("aggregation_interval must be positive, not %s", c.AggregationInterval))
	}
	return errors.Join(colshell.CheckListener(&c.Listener, c.Endpoints, c.Relay.Endpoint), err)
}
