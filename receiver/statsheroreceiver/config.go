package statsheroreceiver

import (
	"errors"
	"fmt"
	"time"

	"go.opentelemetry.io/collector/component"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/internal/transport"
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
}

// RelayConfig names a server, such as estatsd, that also gets all that arrives, unchanged.
type RelayConfig struct {
	// Endpoint is HOST:PORT. Datagrams go there by UDP, and streams by TCP.
	Endpoint string `mapstructure:"endpoint"`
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
	return errors.Join(colshell.CheckListener(&c.Listener), transport.CheckRelay(c.Relay.Endpoint, c.Listener.Endpoint), err)
}
