package provenance

import (
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/translate"
)

// HostsAsInstances returns batch with each legacy host as a service.instance.id
// too, since Prometheus exporters tell resources apart by nothing else. It is for
// output as OTLP: an SDK producer has the host on its points.
//
// Those exporters refuse a point with its own attribute "instance" beside it, so
// its metric has the host on its scope instead, which they also go by.
func HostsAsInstances(batch []translate.Resource) []translate.Resource {
	ownInstance := func(m translate.Metric) bool {
		return slices.ContainsFunc(m.Points, func(p translate.Point) bool { _, ok := p.Attrs.Get("instance"); return ok })
	}
	out := make([]translate.Resource, 0, len(batch))
	for _, res := range batch {
		if len(res.Attrs) != 1 || res.Attrs[0].Key != "host.name" || len(res.Metrics) == 0 || !strings.HasPrefix(res.Metrics[0].Scope, ScopePrefix) {
			out = append(out, res)
			continue
		}
		identified := translate.Resource{Attrs: translate.Attrs{res.Attrs[0], {Key: AttrInstance, Value: res.Attrs[0].Value}}, Metrics: res.Metrics}
		if !slices.ContainsFunc(res.Metrics, ownInstance) {
			out = append(out, identified)
			continue
		}
		scoped := translate.Resource{Attrs: res.Attrs}
		identified.Metrics = nil
		for _, m := range res.Metrics {
			with, without := m, m
			with.Points = nil
			without.Points = nil
			with.ScopeAttrs = res.Attrs
			for _, p := range m.Points {
				if _, ok := p.Attrs.Get("instance"); ok {
					with.Points = append(with.Points, p)
				} else {
					without.Points = append(without.Points, p)
				}
			}
			if with.Points != nil {
				scoped.Metrics = append(scoped.Metrics, with)
			}
			if without.Points != nil {
				identified.Metrics = append(identified.Metrics, without)
			}
		}
		out = append(out, scoped)
		if identified.Metrics != nil {
			out = append(out, identified)
		}
	}
	return out
}
