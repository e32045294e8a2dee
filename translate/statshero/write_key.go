package statshero

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/legacybridge/legacybridge/translate"
)

// keyParts returns the components of an outgoing key, before cleaning. A dot
// divides the prefix, the name and attribute keys, but not a value.
func keyParts(prefix string, resource []translate.Attr, name string, attrs translate.Attrs) []string {
	split := func(s string) []string { return strings.FieldsFunc(s, func(r rune) bool { return r == '.' }) }
	parts := split(prefix)
	for _, a := range resource {
		parts = append(parts, a.Value)
	}
	parts = append(parts, split(name)...)
	for _, a := range attrs {
		parts = append(append(parts, split(a.Key)...), a.Value)
	}
	if len(parts) == 0 {
		return []string{""}
	}
	return parts
}

func (d Dialect) key(parts []string) string {
	var key []byte
	for i, part := range parts {
		if i > 0 {
			key = append(key, '.')
		}
		key = d.appendComponent(key, part)
	}
	return string(key)
}

// appendComponent appends a cleaned component, which is never empty. Letters
// and digits outside ASCII, and text with no letter or digit at all, are
// spelled as code points, so that "/" and "*" stay apart.
func (d Dialect) appendComponent(key []byte, part string) []byte {
	if part == "" {
		return append(key, "empty"...)
	}
	kept := func(r rune) bool {
		return unicode.IsLetter(r) || unicode.IsDigit(r) || (d == Estatsd && (r == '_' || r == '-'))
	}
	start, gap, wordless := len(key), false, !strings.ContainsFunc(part, kept)
	for _, r := range part {
		if !kept(r) && !wordless {
			gap = len(key) > start
			continue
		}
		if gap && d == Estatsd {
			key = append(key, '_')
		}
		switch {
		case r > unicode.MaxASCII || wordless:
			key = fmt.Appendf(key, "U%04X", r)
		case gap && d == Strict:
			key = append(key, byte(unicode.ToUpper(r)))
		default:
			key = append(key, byte(r))
		}
		gap = false
	}
	return key
}
