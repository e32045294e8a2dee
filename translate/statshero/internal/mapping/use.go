package mapping

import (
	"bytes"

	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/pattern"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// Use is a key and a type of line, and the rule that they have matched.
type Use struct {
	Rule *Rule
	key  string
	typ  wire.Type
}

// Use returns the target's key, type and rule, which stay valid.
func (t *Target) Use() Use { return Use{t.Rule, string(t.Key), t.lineType} }

// Has reports whether u has the target's key and type.
func (t *Target) Has(u Use) bool { return u.typ == t.lineType && u.key == string(t.Key) }

// Follow returns u under these rules, and reports whether its lines still make the same series.
func (s *Rules) Follow(u Use) (_ Use, same bool) {
	key := []byte(u.key)
	now := Use{s.find(key, u.typ, new([]int32), new(pattern.Match)), u.key, u.typ}
	return now, !now.Rule.Drop && bytes.Equal(u.Rule.spell(key), now.Rule.spell(key))
}

// spell returns all that a mapping puts into the identity of a key's series.
func (r *Rule) spell(key []byte) []byte {
	var n Namer
	if r.pattern != nil {
		r.pattern.Match(key, &n.match)
	}
	text := ident.AppendText(nil, n.name(r, key))
	for _, a := range r.attributes {
		text = ident.AppendText(ident.AppendText(text, a.key), a.value.Append(nil, &n.match))
	}
	return text
}

// Key returns the key of the lines.
func (u Use) Key() string { return u.key }
