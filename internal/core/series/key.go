package series

import (
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/problem"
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
	n, width := binary.Uvarint([]byte(key[:min(len(key), binary.MaxVarintLen32)]))
	return int(n), key[width:]
}

// CutText undoes AppendText.
func CutText(key string) (text, rest string) {
	size, rest := cutSize(key)
	return rest[:size], rest[size:]
}

// ParseAttrs undoes AppendAttrs. The attributes' text is the key's own.
func ParseAttrs(key string) translate.Attrs {
	size, key := cutSize(key)
	attrs := slices.Grow(translate.Attrs(nil), size)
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

// Hash returns eight hexadecimal digits that depend only on identity.
func Hash(identity string) string {
	h := fnv.New32a()
	_, _ = h.Write([]byte(identity)) // a hash's Write never fails
	return fmt.Sprintf("%08x", h.Sum32())
}

// Select returns the named attributes of a resource, in the order of keys. It
// leaves out the service name that an SDK makes up when it is given none.
func Select(resource translate.Attrs, keys []string) []translate.Attr {
	var out []translate.Attr
	for _, key := range keys {
		v, ok := resource.Get(key)
		if ok && (key != attrService || serviceName(resource) == v) {
			out = append(out, translate.Attr{Key: key, Value: v})
		}
	}
	return out
}

// Inherit returns a copy of a point's own attributes, and then each of the others whose key is not yet there.
func Inherit(own translate.Attrs, others []translate.Attr) translate.Attrs {
	all := slices.Clone(own)
	for _, a := range others {
		if _, taken := all.Get(a.Key); !taken {
			all = append(all, a)
		}
	}
	return all
}

// Consistent reports whether an encoder can rely on p, and reports it if not.
func Consistent(m *translate.Metric, p *translate.Point, report translate.Reporter) bool {
	if m.Kind < translate.Histogram || p.NoValue {
		return true
	}
	err := histogram.Check(m.Kind, p.Dist)
	if err != nil {
		report(problem.New(translate.Malformed, 1, "inconsistent "+m.Kind.String()+": "+err.Error(), m.Name))
	}
	return err == nil
}
