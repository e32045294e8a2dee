// Package problem makes problems, and keeps them from flooding a log.
package problem

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/legacybridge/legacybridge/translate"
)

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

// Escape spells out what a terminal would act on, such as U+009B, or show out of
// order, such as U+202E, and bytes that are not UTF-8.
func Escape(text string) string {
	if !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }) {
		return text
	}
	var b strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if unicode.IsPrint(r) && (r != utf8.RuneError || size > 1) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteToASCII(text[:size]), `"`))
		}
		text = text[size:]
	}
	return b.String()
}
