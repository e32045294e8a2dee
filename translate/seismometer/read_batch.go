package seismometer

import (
	"hash/maphash"
	"slices"
	"strconv"

	"github.com/legacybridge/legacybridge/translate"
)

// descriptor is everything about a metric but its points.
type descriptor struct {
	name, role, aspect, value, unit               string
	interval, kept, oddKeys                       string
	kind                                          translate.Kind
	delta, monotonic, derived, integer, nullScope bool
}

// messageMetadata is the metadata that belongs to one message.
type messageMetadata struct {
	comment, unknown string
	repeat           int
	// time is the message's own, if the point has another.
	time int64
	// partial is set if some of the message's thresholds could not be read or applied.
	partial bool
	// evicted is set for a staleness marker that is part of no message, such as that of an evicted series.
	evicted bool
}

// template is a descriptor as a metric. The series of many hosts share one.
type template struct {
	descriptor
	id     uint32
	metric translate.Metric
}

func newTemplate(d descriptor, n messageMetadata, id uint32) *template {
	t := &template{d, id, translate.Metric{Scope: scope, Name: d.name, Unit: toUCUM(d.unit), Kind: d.kind, Delta: d.delta, Monotonic: d.monotonic}}
	if d.role == roleFields {
		t.metric.Scope = distributionScope
	} else if d.nullScope {
		t.metric.Scope = nullScope
	}
	when := func(set bool, text string) string {
		if set {
			return text
		}
		return ""
	}
	for _, a := range [...]translate.Attr{ // in key order
		{Key: metaAspect, Value: d.aspect}, {Key: metaComment, Value: n.comment}, {Key: metaDerived, Value: when(d.derived, "true")},
		{Key: metaEvicted, Value: when(n.evicted, "true")}, {Key: metaInteger, Value: when(d.integer, "true")}, {Key: metaInterval, Value: d.interval}, {Key: metaKeys, Value: d.oddKeys}, {Key: metaName, Value: d.name},
		{Key: metaPartial, Value: when(n.partial, "true")}, {Key: metaRepeat, Value: when(n.repeat > 0, strconv.Itoa(n.repeat))}, {Key: metaRole, Value: d.role},
		{Key: metaKept, Value: d.kept}, {Key: metaTime, Value: when(n.time != 0, strconv.FormatInt(n.time, 10))}, {Key: metaUnit, Value: d.unit},
		{Key: metaUnknown, Value: n.unknown}, {Key: metaValue, Value: d.value},
	} {
		if a.Value != "" {
			t.metric.Metadata = append(t.metric.Metadata, a)
		}
	}
	return t
}

// builder groups points by host and by metric. It reuses its own lists, and
// makes each batch in a few allocations.
type builder struct {
	names     map[string]string
	templates map[descriptor]*template
	seed      maphash.Seed
	lastID    uint32

	// The batch being made. base is the number of metrics in all earlier ones.
	base      int
	variants  map[variantID]*template
	repeats   map[uint64]repetition
	resources []hostGroup
	metrics   []metricGroup
	points    []groupedPoint
	byHost    map[translate.Attr]int
	byMetric  map[uint64]int
	host      int // of the message being added

	// inUse is under the last batch, and spare under one that was recycled.
	inUse, spare storage
}

type variantID struct {
	template uint32
	messageMetadata
}

type repetition struct {
	number int
	single bool
}

type storage struct {
	metrics []translate.Metric
	points  []translate.Point
}

type hostGroup struct {
	attrs translate.Attrs
	size  int
}

type metricGroup struct {
	*template
	host, size int
	points     *[]translate.Point // in the batch being made
}

type groupedPoint struct {
	translate.Point
	metric int
}

// maxShared bounds the names and templates kept for sharing. One that is in use
// lives on in its entries.
const maxShared = 1 << 12

func newBuilder() builder {
	return builder{
		names: map[string]string{}, templates: map[descriptor]*template{}, seed: maphash.MakeSeed(),
		variants: map[variantID]*template{}, repeats: map[uint64]repetition{}, byHost: map[translate.Attr]int{}, byMetric: map[uint64]int{},
	}
}

// intern returns a shared copy of a name. Thousands of hosts use the same few,
// and comparing with one copy keeps it in the processor's cache.
func (b *builder) intern(name string) string {
	if shared, ok := b.names[name]; ok {
		return shared
	}
	if len(b.names) >= maxShared {
		clear(b.names)
	}
	b.names[name] = name
	return name
}

// variant returns a template like t with notes. They may be long and keep
// changing, so it lives only as long as the batch.
func (b *builder) variant(t *template, n messageMetadata) *template {
	id := variantID{t.id, n}
	if b.variants[id] == nil {
		b.lastID++
		b.variants[id] = newTemplate(t.descriptor, n, b.lastID)
	}
	return b.variants[id]
}

// repeat numbers the messages of a batch that have one source and time, so that
// an Encoder can tell whose points are whose. Messages of a single point need no
// number while they follow each other.
func (b *builder) repeat(source []byte, time int64, single bool) int {
	id := maphash.Bytes(b.seed, source) + uint64(time/microsecond)
	last, seen := b.repeats[id]
	if seen && (!single || !last.single) {
		last.number++
	}
	b.repeats[id] = repetition{last.number, single}
	return last.number
}

// describe points t at the template for d.
func (b *builder) describe(t **template, d descriptor) {
	if *t != nil && (*t).descriptor == d {
		return
	}
	*t = b.templates[d]
	if *t == nil {
		if len(b.templates) >= maxShared {
			clear(b.templates)
		}
		b.lastID++
		*t = newTemplate(d, messageMetadata{}, b.lastID)
		b.templates[d] = *t
	}
}

// selectHost sets the resource of the points that follow: host.name, or nothing.
func (b *builder) selectHost(name []byte, resource translate.Attrs) {
	if b.host < len(b.resources) {
		// Messages tend to come in runs from one host.
		if last := b.resources[b.host].attrs; len(last) == len(resource) && last.Value(attrHost) == string(name) {
			return
		}
	}
	var host translate.Attr
	if len(resource) > 0 {
		host = resource[0]
	}
	var ok bool
	if b.host, ok = b.byHost[host]; !ok {
		b.host, b.byHost[host] = len(b.resources), len(b.resources)
		b.resources = append(b.resources, hostGroup{attrs: resource})
	}
}

// add adds a point. last is the metric that has its series' previous point: no
// point goes into an earlier one, so a series stays in order when its template changes.
func (b *builder) add(t *template, last *int, p translate.Point) {
	id := uint64(b.host)<<32 | uint64(t.id)
	i, ok := b.byMetric[id]
	if !ok || b.base+i < *last {
		i, b.byMetric[id] = len(b.metrics), len(b.metrics)
		b.metrics = append(b.metrics, metricGroup{template: t, host: b.host})
		b.resources[b.host].size++
	}
	*last = b.base + i
	b.metrics[i].size++
	b.points = append(b.points, groupedPoint{p, i})
}

func (b *builder) take() []translate.Resource {
	clear(b.repeats)
	b.inUse = storage{}
	if len(b.points) == 0 {
		return nil
	}
	batch := make([]translate.Resource, len(b.resources))
	metrics := slices.Grow(b.spare.metrics[:0], len(b.metrics))[:len(b.metrics)]
	points := slices.Grow(b.spare.points[:0], len(b.points))[:len(b.points)]
	b.inUse, b.spare = storage{metrics, points}, storage{}
	for i, g := range b.resources {
		batch[i], metrics = translate.Resource{Attrs: g.attrs, Metrics: metrics[:0:g.size]}, metrics[g.size:]
	}
	for i := range b.metrics {
		g := &b.metrics[i]
		res := &batch[g.host]
		res.Metrics = append(res.Metrics, g.metric)
		g.points = &res.Metrics[len(res.Metrics)-1].Points
		*g.points, points = points[:0:g.size], points[g.size:]
	}
	for i := range b.points {
		to := b.metrics[b.points[i].metric].points
		*to = append(*to, b.points[i].Point)
	}
	b.base += len(b.metrics)
	clear(b.variants)
	clear(b.metrics)
	clear(b.byHost)
	clear(b.byMetric)
	b.resources = b.resources[:0]
	b.metrics = b.metrics[:0]
	b.points = b.points[:0]
	return batch
}
