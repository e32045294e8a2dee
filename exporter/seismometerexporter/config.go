package seismometerexporter

import (
	"errors"

	"github.com/legacybridge/legacybridge/internal/colshell"
	"github.com/legacybridge/legacybridge/internal/limit"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

// Config is the exporter's settings.
type Config struct {
	Sender   colshell.SenderConfig     `mapstructure:",squash"`
	Encoding seismometer.EncoderConfig `mapstructure:",squash"`
}

// Validate names the settings that are wrong.
func (c *Config) Validate() error {
	err := limit.Check(c.Encoding.Limits)
	if err == nil {
		_, err = seismometer.NewEncoder(c.Encoding)
	}
	return errors.Join(colshell.CheckSender(&c.Sender), err)
}
