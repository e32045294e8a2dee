package exposition

import (
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/clean"
	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/promname"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// OTel is the Spelling of the Collector's prometheus exporter: names with units and "_total", the labels
// job, instance and otel_scope_*, and target_info. Where that exporter would lose a series, OTel renames something.
type OTel struct{}

func (OTel) name(m *translate.Metric, suffix string) string {
	spelled := *m
	spelled.Name = names.Suffixed(m.Name, "_", suffix)
	if name := promname.Metric(&spelled); name != "" {
		return name
	}
	spelled.Name = names.Suffixed("metric_"+names.Hash(m.Name), "_", suffix) // it has no ASCII letter or digit
	return promname.Metric(&spelled)
}

// unit takes "{request}" and "1" for no unit, as UCUM does, so that replicas still add up while a deploy changes one to another.
// Only a gauge's name shows the unit "1", as "_ratio".
func (OTel) unit(m *translate.Metric) string {
	isAnnotation := strings.HasPrefix(m.Unit, "{") && strings.HasSuffix(m.Unit, "}") && !strings.Contains(m.Unit, "/")
	if isAnnotation || (m.Unit == "1" && m.Kind != translate.Gauge) {
		return ""
	}
	return m.Unit
}

func (OTel) hasTargets() bool { return true }

// owner lets any metrics of one type share a family, as that exporter does. Only series whose labels are the same too collide.
func (OTel) owner(m *translate.Metric) (owner string, leads bool) {
	return series.TypeOf(m).String(), false
}

func (OTel) labels(o *provenance.Origin, selected translate.Attrs, report translate.Reporter) translate.Attrs {
	given, level := sourceLabels(o, selected), LevelLabel(series.TypeOf(o.Metric))
	own := slices.DeleteFunc(slices.Clone(o.Attrs), func(a translate.Attr) bool {
		value, ok := selected.Get(a.Key)
		return ok && value == a.Value
	})
	isGiven := func(label string) bool {
		_, ok := given.Get(label)
		return ok || label == level
	}
	isOwn := func(label string) bool {
		return slices.ContainsFunc(own, func(a translate.Attr) bool { return otelLabel(a.Key) == label })
	}
	labels := clean.Keys(own, func(key string) string {
		label := otelLabel(key)
		for inTheWay := isGiven(label); inTheWay; inTheWay = isGiven(label) || isOwn(label) {
			label = "exported_" + label // as Prometheus does with a label that its target has too
		}
		return label
	}, report)
	labels = append(labels, given...)
	labels.Sort()
	return labels
}

// sourceLabels returns the labels that a series gets from its resource and its scope.
func sourceLabels(o *provenance.Origin, selected translate.Attrs) translate.Attrs {
	m := o.Metric
	labels := append(appendTarget(make(translate.Attrs, 0, 5+len(m.ScopeAttrs)+len(selected)), o.Resource),
		translate.Attr{Key: "otel_scope_name", Value: m.Scope},
		translate.Attr{Key: "otel_scope_version", Value: m.ScopeVersion},
		translate.Attr{Key: "otel_scope_schema_url", Value: m.ScopeSchemaURL})
	level := LevelLabel(series.TypeOf(m))
	add := func(label, value string) {
		for _, taken := labels.Get(label); taken || label == level; _, taken = labels.Get(label) {
			label = "exported_" + label
		}
		labels = append(labels, translate.Attr{Key: label, Value: value})
	}
	for _, a := range m.ScopeAttrs {
		if a.Key != "name" && a.Key != "version" && a.Key != "schema_url" {
			add(otelLabel("otel_scope_"+a.Key), a.Value)
		}
	}
	for _, a := range selected {
		add(otelLabel(a.Key), a.Value)
	}
	return labels
}

// appendTarget appends those of the labels job and instance that a resource gives.
func appendTarget(labels, resource translate.Attrs) translate.Attrs {
	if id, ok := resource.Get(provenance.AttrInstance); ok {
		labels = append(labels, translate.Attr{Key: "instance", Value: id})
	}
	if job, ok := resource.Get(provenance.AttrService); ok {
		if namespace, ok := resource.Get(provenance.AttrNamespace); ok {
			job = namespace + "/" + job
		}
		labels = append(labels, translate.Attr{Key: "job", Value: job})
	}
	return labels
}

func otelLabel(key string) string {
	label := promname.Label(key)
	if strings.HasPrefix(label, "__") { // those are Prometheus's own
		return "key" + label
	}
	if label == "" {
		return "key_" + names.Hash(key)
	}
	return label
}
