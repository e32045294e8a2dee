package seismometer

import (
	"unique"

	"github.com/legacybridge/legacybridge/translate"
)

// descriptor is everything about a metric but its points.
type descriptor struct {
	name, role, aspect, value, unit string
	interval, comment, kept         string
	kind                            translate.Kind
	delta, monotonic, derived       bool
}

// template is a descriptor as a metric, made again only when the descriptor changes.
type template struct {
	descriptor
	id     unique.Handle[descriptor]
	metric translate.Metric
}

func (t *template) set(d descriptor) {
	if d == t.descriptor {
		return
	}
	t.descriptor, t.id = d, unique.Make(d)
	t.metric = translate.Metric{Scope: scope, Name: d.name, Unit: toUCUM(d.unit), Kind: d.kind, Delta: d.delta, Monotonic: d.monotonic}
	if d.role == roleFields {
		t.metric.Scope = distributionScope
	}
	derived := ""
	if d.derived {
		derived = "true"
	}
	for _, a := range [...]translate.Attr{ // in key order
		{Key: metaAspect, Value: d.aspect}, {Key: metaComment, Value: d.comment}, {Key: metaDerived, Value: derived},
		{Key: metaInterval, Value: d.interval}, {Key: metaName, Value: d.name}, {Key: metaRole, Value: d.role},
		{Key: metaKept, Value: d.kept}, {Key: metaUnit, Value: d.unit}, {Key: metaValue, Value: d.value},
	} {
		if a.Value != "" {
			t.metric.Metadata = append(t.metric.Metadata, a)
		}
	}
}

// builder groups points by host and by metric.
type builder struct {
	batch   []translate.Resource
	points  int
	hosts   map[translate.Attr]int
	metrics map[metricID]int
}

type metricID struct {
	resource int
	id       unique.Handle[descriptor]
}

func (b *builder) add(resource translate.Attrs, t *template, p translate.Point) {
	if b.hosts == nil {
		b.hosts, b.metrics = map[translate.Attr]int{}, map[metricID]int{}
	}
	var host translate.Attr
	if len(resource) > 0 {
		host = resource[0]
	}
	r, ok := b.hosts[host]
	if !ok {
		r, b.hosts[host] = len(b.batch), len(b.batch)
		b.batch = append(b.batch, translate.Resource{Attrs: resource})
	}
	res := &b.batch[r]
	i, ok := b.metrics[metricID{r, t.id}]
	if !ok {
		i, b.metrics[metricID{r, t.id}] = len(res.Metrics), len(res.Metrics)
		res.Metrics = append(res.Metrics, t.metric)
	}
	res.Metrics[i].Points = append(res.Metrics[i].Points, p)
	b.points++
}

func (b *builder) take() []translate.Resource {
	batch := b.batch
	b.batch, b.points = nil, 0
	clear(b.hosts)
	clear(b.metrics)
	return batch
}
