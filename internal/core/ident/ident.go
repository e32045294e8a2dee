// Package ident spells the identities of series as keys whose parts cannot run into each other.
package ident

import (
	"encoding/binary"
	"slices"

	"github.com/legacybridge/legacybridge/translate"
)

// AppendText appends s with its length, so that parts of a key cannot run
// into each other.
func AppendText[T string | []byte](key []byte, s T) []byte {
	return append(binary.AppendUvarint(key, uint64(len(s))), s...)
}

// AppendAttrs appends attributes to a key.
func AppendAttrs(key []byte, attrs translate.Attrs) []byte {
	key = binary.AppendUvarint(key, uint64(len(attrs)))
	for _, a := range attrs {
		key = append(AppendText(AppendText(key, a.Key), a.Value), byte(a.Type))
	}
	return key
}

// cutSize undoes binary.AppendUvarint.
func cutSize(key string) (size int, rest string) {
	if key[0] < 0x80 {
		return int(key[0]), key[1:]
	}
	n, width := binary.Uvarint([]byte(key[:min(len(key), binary.MaxVarintLen32)]))
	return int(n), key[width:]
}

// CutText undoes AppendText.
func CutText(key string) (text, rest string) {
	size, rest := cutSize(key)
	return rest[:size], rest[size:]
}

// ParseAttrs undoes AppendAttrs. The attributes' text is the key's own.
func ParseAttrs(key string) translate.Attrs { return AppendParsed(nil, key) }

// AppendParsed is ParseAttrs into a buffer.
func AppendParsed(attrs translate.Attrs, key string) translate.Attrs {
	size, key := cutSize(key)
	attrs = slices.Grow(attrs, size)
	for range size {
		var a translate.Attr
		a.Key, key = CutText(key)
		a.Value, key = CutText(key)
		a.Type, key = translate.AttrType(key[0]), key[1:]
		attrs = append(attrs, a)
	}
	return attrs
}

// AppendMetric appends everything but a point's attributes that identifies a
// series in OpenTelemetry.
func AppendMetric(key []byte, resource translate.Attrs, m *translate.Metric) []byte {
	key = AppendText(AppendText(AppendText(key, m.Name), m.Unit), m.Scope)
	flags := byte(m.Kind)
	if m.Delta {
		flags |= 0x40
	}
	if m.Monotonic {
		flags |= 0x80
	}
	return AppendAttrs(append(key, flags), resource)
}
