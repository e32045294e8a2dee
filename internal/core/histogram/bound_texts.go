package histogram

import "slices"

// BoundTexts keeps the text of the last bounds, which the next series nearly always shares. The zero value is ready.
type BoundTexts struct {
	bounds []float64
	texts  []string
}

// Of returns the text of each bound, valid until the next call. Every call must pass the same spell.
func (b *BoundTexts) Of(bounds []float64, spell func(float64) string) []string {
	if !slices.Equal(b.bounds, bounds) {
		b.bounds = append(b.bounds[:0], bounds...)
		b.texts = b.texts[:0]
		for _, bound := range bounds {
			b.texts = append(b.texts, spell(bound))
		}
	}
	return b.texts
}
