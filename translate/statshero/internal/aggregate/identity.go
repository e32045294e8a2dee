package aggregate

import (
	"encoding/binary"

	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// identity is a series as it goes out, whichever keys and rules feed it: its type, name, unit and
// attributes. For most series it is also the table's key, so that this text is held once.
type identity string

func newIdentity(typ wire.Kind, name, unit string, attrs translate.Attrs) identity {
	return identity(ident.AppendAttrs(ident.AppendText(ident.AppendText([]byte{byte(typ)}, name), unit), attrs))
}

// appendIdentity is newIdentity for a target, and allocates nothing.
func appendIdentity(dst []byte, t *mapping.Target, name []byte) []byte {
	dst = ident.AppendText(ident.AppendText(append(dst, byte(t.Type.Kind())), name), t.Unit)
	dst = binary.AppendUvarint(dst, uint64(len(t.Tags)))
	for _, one := range t.Tags {
		dst = append(ident.AppendText(ident.AppendText(dst, one.Key), one.Value), byte(translate.AttrString))
	}
	return dst
}

// split returns the attributes as ident.ParseAttrs takes them.
func (id identity) split() (name, unit, attrs string) {
	name, rest := ident.CutText(string(id[1:]))
	unit, attrs = ident.CutText(rest)
	return name, unit, attrs
}

func (id identity) attrs() translate.Attrs {
	_, _, attrs := id.split()
	return ident.ParseAttrs(attrs)
}

func (id identity) kind() wire.Kind { return wire.Kind(id[0]) }
