package scrape

import (
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/glo"
)

// Glo returns the Glo format.
func Glo(cfg glo.DecoderConfig) Format {
	return Format{Name: "glo", Accept: "application/json, */*;q=0.1", NewDecoder: func() (Decoder, error) { return glo.NewDecoder(cfg) }}
}

// Artedi returns the artedi format.
func Artedi(cfg artedi.DecoderConfig) Format {
	return Format{Name: "artedi", Accept: "text/plain;version=0.0.4, */*;q=0.1", NewDecoder: func() (Decoder, error) { return artedi.NewDecoder(cfg) }}
}
