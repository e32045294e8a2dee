package statsheroexporter

import (
	"errors"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// Config is the exporter's settings.
type Config struct {
	Sender   colshell.SenderConfig   `mapstructure:",squash"`
	Encoding statshero.EncoderConfig `mapstructure:",squash"`
}

// Validate names the settings that are wrong.
func (c *Config) Validate() error {
	err := limit.Check(c.Encoding.Limits)
	if err == nil {
		_, err = statshero.NewEncoder(c.Encoding)
	}
	return errors.Join(colshell.CheckSender(&c.Sender), transport.CheckPacketSize(string(c.Sender.Transport), c.Encoding.MaxPacketSize), err)
}
