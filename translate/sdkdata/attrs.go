package sdkdata

import (
	"strconv"

	"go.opentelemetry.io/otel/attribute"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

func fromAttrs(set *attribute.Set) translate.Attrs {
	if set.Len() == 0 {
		return nil
	}
	attrs := make(translate.Attrs, 0, set.Len())
	for it := set.Iter(); it.Next(); {
		kv := it.Attribute()
		a := translate.Attr{Key: string(kv.Key), Value: kv.Value.String(), Type: translate.AttrOther}
		switch kv.Value.Type() {
		case attribute.STRING:
			a.Type = translate.AttrString
		case attribute.INT64:
			a.Type = translate.AttrInt
		case attribute.FLOAT64:
			a.Type, a.Value = translate.AttrFloat, string(number.Append(nil, translate.Float(kv.Value.AsFloat64())))
		case attribute.BOOL:
			a.Type = translate.AttrBool
		default:
		}
		attrs = append(attrs, a)
	}
	return attrs
}

func toAttrs(attrs translate.Attrs) []attribute.KeyValue {
	kvs := make([]attribute.KeyValue, len(attrs))
	for i, a := range attrs {
		// A typed attribute's text was written from a value of that type.
		switch a.Type {
		case translate.AttrInt:
			v, _ := strconv.ParseInt(a.Value, 10, 64)
			kvs[i] = attribute.Int64(a.Key, v)
		case translate.AttrFloat:
			v, _ := strconv.ParseFloat(a.Value, 64)
			kvs[i] = attribute.Float64(a.Key, v)
		case translate.AttrBool:
			kvs[i] = attribute.Bool(a.Key, a.Value == "true")
		default:
			kvs[i] = attribute.String(a.Key, a.Value)
		}
	}
	return kvs
}
