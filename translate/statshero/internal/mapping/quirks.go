package mapping

import (
	"strconv"
	"unicode/utf8"

	"github.com/legacybridge/legacybridge/internal/core/pattern"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// hideGlobs follows statsd_exporter, whose names users' dashboards have: it loses
// a glob that is the beginning of an earlier one for the same type, unless it repeats one before that.
func hideGlobs(globs []Rule) (hidden []string) {
	begun, whole := map[string]wire.Type{}, map[string]wire.Type{}
	for i := range globs {
		r := &globs[i]
		types := r.types
		r.types &^= begun[r.Match] &^ whole[r.Match]
		whole[r.Match] |= r.types
		if r.types != types {
			hidden = append(hidden, r.Match)
		}
		for at, c := range r.Match {
			if c == '.' {
				begun[r.Match[:at]] |= types
			}
		}
	}
	return hidden
}

// moveRepeatedGlobs follows statsd_exporter: of a glob that is listed twice for one type, the
// first mapping applies, but in the place of the last.
func moveRepeatedGlobs(globs []Rule) (moved []Rule) {
	earlier := map[string][]int{} // places in moved
	for _, r := range globs {
		places := earlier[r.Match]
		for _, i := range places {
			if both := moved[i].types & r.types; both != 0 {
				first := moved[i]
				first.types = both
				moved[i].types &^= both
				r.types &^= both
				earlier[r.Match] = append(earlier[r.Match], len(moved))
				moved = append(moved, first)
			}
		}
		earlier[r.Match] = append(earlier[r.Match], len(moved))
		moved = append(moved, r)
	}
	return moved
}

// mappingTemplate reads a glob's template as statsd_exporter does, where "$1_a" and "$1$2" give nothing.
func (r *Rule) mappingTemplate(text string) (t pattern.Template) {
	if r.Match == "" {
		t, _ = r.pattern.Template(text)
		return t
	}
	from := 0
	for _, at := range globReference.FindAllStringSubmatchIndex(text, -1) {
		n, err := strconv.Atoi(text[at[2]:at[3]])
		if err != nil || n > r.pattern.Captures() {
			n = -1
		}
		t = append(t, pattern.Part{Text: text[from:at[0]], Capture: n})
		from = at[1]
	}
	return append(t, pattern.Part{Text: text[from:], Capture: -1})
}

// appendEscaped spells a name as statsd_exporter does: "_" for each character that
// Prometheus does not allow, one for a run of dashes, and one before a first digit.
func appendEscaped(dst, name []byte) []byte {
	for i, c := range name {
		switch {
		case c-'0' <= 9 && i == 0:
			dst = append(dst, '_', c)
		case c-'0' <= 9, (c|0x20)-'a' < 26:
			dst = append(dst, c)
		case utf8.RuneStart(c) && (c != '-' || i == 0 || name[i-1] != '-'):
			dst = append(dst, '_')
		}
	}
	return dst
}
