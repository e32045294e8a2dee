package seismometerreceiver

import (
	"errors"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

// Config is the receiver's settings.
type Config struct {
	Listener colshell.ListenerConfig   `mapstructure:",squash"`
	Decoding seismometer.DecoderConfig `mapstructure:",squash"`
}

// Validate names the settings that are wrong. It reads the tag file.
func (c *Config) Validate() error {
	err := limit.Check(c.Decoding.Limits)
	if err == nil {
		_, err = seismometer.NewDecoder(c.Decoding)
	}
	return errors.Join(colshell.CheckListener(&c.Listener, nil, ""), err)
}
