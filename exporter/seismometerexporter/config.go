package seismometerexporter

import (
	"errors"

	"go.opentelemetry.io/collector/confmap"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

// Config is the exporter's settings.
type Config struct {
	Sender   colshell.SenderConfig     `mapstructure:",squash"`
	Encoding seismometer.EncoderConfig `mapstructure:",squash"`
}

// Unmarshal also takes "transport: stdout", which the Collector's type for a transport
// refuses, and sets the defaults that depend on other settings.
func (c *Config) Unmarshal(conf *confmap.Conf) error {
	if conf.Get("transport") == transport.Stdout {
		conf = confmap.NewFromStringMap(conf.ToStringMap())
		conf.Delete("transport")
		c.Sender.Transport = transport.Stdout
	}
	if err := conf.Unmarshal(c); err != nil {
		return err
	}
	completeSender(&c.Sender, conf)
	return nil
}

// Validate names the settings that are wrong.
func (c *Config) Validate() error {
	err := limit.Check(c.Encoding.Limits)
	if err == nil {
		_, err = seismometer.NewEncoder(c.Encoding)
	}
	return errors.Join(colshell.CheckSender(&c.Sender), err)
}
