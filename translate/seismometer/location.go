package seismometer

import (
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/jsonscan"
	"github.com/legacybridge/legacybridge/internal/series"
	"github.com/legacybridge/legacybridge/translate"
)

// location returns a point's location as JSON. Keys are cleaned to the schema's
// pattern, except that a message that is being restored keeps its own: those
// with no dot, since OpenTelemetry's additions have one.
func (e *Encoder) location(resource, attrs translate.Attrs, restoring bool) string {
	all := slices.Concat(series.Select(resource, e.cfg.ResourceAttributes), attrs)
	host, ok := resource.Get(attrHost)
	if !ok {
		// The SDK has one resource, so a producer puts host.name on the points.
		host, ok = attrs.Get(attrHost)
	}
	if ok {
		all = slices.DeleteFunc(all, func(a translate.Attr) bool { return a.Key == attrHost && a.Value == host })
		all = slices.Insert(all, 0, translate.Attr{Key: "host", Value: host})
	}
	cleaned := series.CleanKeys(all, func(key string) string {
		if restoring {
			if key = strings.TrimPrefix(key, displaced); key != "" && !strings.Contains(key, ".") {
				return key
			}
		}
		return series.Clean(key, isWordRune)
	}, e.report)

	json := []byte{'{'}
	for i, a := range cleaned {
		if i > 0 {
			json = append(json, ',')
		}
		json = jsonscan.AppendString(append(jsonscan.AppendString(json, a.Key), ':'), a.Value)
	}
	return string(append(json, '}'))
}
