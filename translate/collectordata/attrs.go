package collectordata

import (
	"maps"
	"slices"
	"strconv"

	"go.opentelemetry.io/collector/pdata/pcommon"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// fromAttrs returns the attributes in m.
func fromAttrs(m pcommon.Map) translate.Attrs { return fillAttrs(make(translate.Attrs, 0, m.Len()), m) }

// fillAttrs is fromAttrs into an empty slice with room for them.
func fillAttrs(attrs translate.Attrs, m pcommon.Map) translate.Attrs {
	if m.Len() == 0 {
		return nil
	}
	for key, v := range m.All() {
		a := translate.Attr{Key: key, Value: v.AsString(), Type: translate.AttrOther}
		switch v.Type() {
		case pcommon.ValueTypeStr:
			a.Type = translate.AttrString
		case pcommon.ValueTypeInt:
			a.Type = translate.AttrInt
		case pcommon.ValueTypeDouble:
			a.Type, a.Value = translate.AttrFloat, string(number.Append(nil, translate.Float(v.Double())))
		case pcommon.ValueTypeBool:
			a.Type = translate.AttrBool
		default:
		}
		attrs = append(attrs, a)
	}
	if inOrder(attrs) {
		return attrs
	}
	attrs.Sort()
	// OTLP forbids a key twice, but decoding it does not check.
	return slices.CompactFunc(attrs, func(a, b translate.Attr) bool { return a.Key == b.Key })
}

func inOrder(attrs translate.Attrs) bool {
	for i := 1; i < len(attrs); i++ {
		if attrs[i-1].Key >= attrs[i].Key {
			return false
		}
	}
	return true
}

// putAttrs fills an empty map.
func putAttrs(m pcommon.Map, attrs translate.Attrs) {
	m.EnsureCapacity(m.Len() + len(attrs))
	if len(attrs) > 2*limit.Attributes { // each Put searches the whole map
		raw := make(map[string]any, len(attrs))
		for _, a := range attrs {
			one := pcommon.NewMap()
			putAttrs(one, translate.Attrs{a})
			maps.Copy(raw, one.AsRaw())
		}
		_ = m.FromRaw(raw) // FromRaw knows every type that AsRaw gives
		return
	}
	for _, a := range attrs {
		// A typed attribute's text was written from a value of that type.
		switch a.Type {
		case translate.AttrInt:
			v, _ := strconv.ParseInt(a.Value, 10, 64)
			m.PutInt(a.Key, v)
		case translate.AttrFloat:
			v, _ := strconv.ParseFloat(a.Value, 64)
			m.PutDouble(a.Key, v)
		case translate.AttrBool:
			m.PutBool(a.Key, a.Value == "true")
		default:
			m.PutStr(a.Key, a.Value)
		}
	}
}
