package scrape

import (
	"github.com/legacybridge/legacybridge/translate/glo"
)

// Glo returns the Glo format.
func Glo(cfg glo.DecoderConfig) Format {
	return Format{Name: "glo", Accept: "application/json, */*;q=0.1", NewDecoder: func() (Decoder, error) { return glo.NewDecoder(cfg) }}
}
