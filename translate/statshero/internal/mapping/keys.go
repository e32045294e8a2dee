package mapping

import (
	"bytes"
	"encoding/binary"

	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/pattern"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// Keys is some keys of lines, each after its type. Every series may have one, so it is a single string.
type Keys string

// mostKeys is how many a Keys holds.
const mostKeys = 8

func (k Keys) all(yield func(string, wire.Type) bool) {
	for rest := string(k); rest != ""; {
		typ := wire.Type(rest[0]) | wire.Type(rest[1])<<8
		var key string
		if key, rest = ident.CutText(rest[2:]); !yield(key, typ) {
			return
		}
	}
}

func (k Keys) with(key []byte, typ wire.Type) Keys {
	var few [128]byte
	return Keys(ident.AppendText(binary.LittleEndian.AppendUint16(append(few[:0], k...), uint16(typ)), key))
}

// With returns the keys and a target's, unless that is among them or they are Full.
func (k Keys) With(t *Target) Keys {
	for key, typ := range k.all {
		if typ == t.lineType && key == string(t.Key) {
			return k
		}
	}
	if k.Full() {
		return k
	}
	return k.with(t.Key, t.lineType)
}

// Full reports whether a key may have been left out.
func (k Keys) Full() bool {
	n := 0
	for range k.all {
		n++
	}
	return n == mostKeys
}

// Follow returns those of some keys that make the same series under these rules as under an earlier rule's, and the rule of each.
func (s *Rules) Follow(earlier *Rule, keys Keys) (kept Keys, rules []*Rule) {
	var scratch []int32
	var match pattern.Match
	for text, typ := range keys.all {
		key := []byte(text)
		was, now := earlier.set.find(key, typ, &scratch, &match), s.find(key, typ, &scratch, &match)
		if !now.Drop && bytes.Equal(was.spell(key), now.spell(key)) {
			kept = kept.with(key, typ)
			rules = append(rules, now)
		}
	}
	return kept, rules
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
