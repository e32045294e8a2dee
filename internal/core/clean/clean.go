// Package clean makes names and keys of the characters that a format allows.
package clean

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/translate"
)

// Text replaces each run of runes that keep refuses with one "_". The result
// is never empty.
func Text(s string, keep func(rune) bool) string {
	if s != "" && utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool { return !keep(r) }) {
		return s
	}
	var b strings.Builder
	inRun := false
	for _, r := range s {
		if keep(r) {
			b.WriteRune(r)
		} else if !inRun {
			b.WriteByte('_')
		}
		inRun = !keep(r)
	}
	if b.Len() == 0 {
		return "_"
	}
	return b.String()
}

// Keys returns attributes with cleaned keys, in key order. Where two keys
// would be the same, the one that needed no cleaning, or else the earlier, keeps
// it, and the other gets a suffix.
func Keys(attrs []translate.Attr, clean func(string) string, report translate.Reporter) translate.Attrs {
	out := make(translate.Attrs, len(attrs))
	for i, a := range attrs {
		out[i] = translate.Attr{Key: clean(a.Key), Value: a.Value, Type: a.Type}
	}
	out.Sort()
	for i := 1; i < len(out); i++ {
		if out[i].Key == out[i-1].Key {
			return keepKeysApart(attrs, clean, report)
		}
	}
	return out
}

func keepKeysApart(attrs []translate.Attr, clean func(string) string, report translate.Reporter) translate.Attrs {
	out := make(translate.Attrs, 0, len(attrs))
	values := make(map[string]string, len(attrs))
	for _, unchanged := range [...]bool{true, false} {
		for _, a := range attrs {
			key := clean(a.Key)
			value, taken := values[key]
			if (key == a.Key) != unchanged || (unchanged && taken && value == a.Value) {
				continue
			}
			for ; taken; _, taken = values[key] {
				key += "_" + names.Hash(a.Key)
				report(names.Collided(key))
			}
			out = append(out, translate.Attr{Key: key, Value: a.Value, Type: a.Type})
			values[key] = a.Value
		}
	}
	out.Sort()
	return out
}

// Name makes a metric's name of a legacy one. It keeps letters and digits
// of any script, "_", "." and "-".
func Name(s string) string {
	return Text(s, func(r rune) bool {
		return unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) || r == '_' || r == '.' || r == '-'
	})
}
