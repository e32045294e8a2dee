package seismometer

import (
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/clean"
	"github.com/legacybridge/legacybridge/internal/core/jsonscan"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
)

// location returns a point's location as JSON. Keys are cleaned to the schema's
// pattern. For a message that is being restored, own is not nil, and lists the
// keys to keep although they are outside it.
func (e *Encoder) location(resource, attrs translate.Attrs, own []string) string {
	kept := func(key string) bool {
		_, found := slices.BinarySearch(own, key)
		return found
	}
	slices.Sort(own)
	all := slices.Concat(provenance.Select(resource, e.cfg.ResourceAttributes), attrs)
	host, ok := resource.Get(attrHost)
	if !ok && own == nil {
		// The SDK has one resource, so a producer puts host.name on the points.
		host, ok = attrs.Get(attrHost)
	}
	if ok {
		all = slices.DeleteFunc(all, func(a translate.Attr) bool {
			return a.Key == attrHost && a.Value == host && !kept(attrHost)
		})
		all = slices.Insert(all, 0, translate.Attr{Key: "host", Value: host})
	}
	cleaned := clean.Keys(all, func(key string) string {
		if key != "" && kept(key) {
			return key
		}
		if own != nil {
			key = strings.TrimPrefix(key, displaced)
		}
		return clean.Text(key, isWordRune)
	}, e.report)

	var few [256]byte
	json := append(few[:0], '{')
	for i, a := range cleaned {
		if i > 0 {
			json = append(json, ',')
		}
		json = jsonscan.AppendString(append(jsonscan.AppendString(json, a.Key), ':'), a.Value)
	}
	return string(append(json, '}'))
}
