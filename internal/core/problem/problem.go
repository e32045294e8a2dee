// Package problem makes problems, and keeps them from flooding a log.
package problem

import "github.com/legacybridge/legacybridge/translate"

const maxExcerpt = 120

// New returns a Problem that holds a copy of the start of excerpt.
func New[T string | []byte](reason translate.Reason, dropped int, cause string, excerpt T) translate.Problem {
	p := translate.Problem{Reason: reason, Dropped: dropped, Cause: cause}
	p.Excerpt = string(excerpt[:min(len(excerpt), maxExcerpt)])
	if len(excerpt) > maxExcerpt {
		p.Excerpt += "..."
	}
	return p
}
