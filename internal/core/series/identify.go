package series

import (
	"hash/maphash"
	"slices"
	"strconv"
	"unique"

	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
)

// writer is a service.instance.id within its service or, with none, a whole resource.
type writer struct {
	key, service string
	resource     translate.Attrs
	streams      int
	// instance is set if the writer has an id, and so is one process at a time.
	instance bool
	// arrived is when the writer's last point came.
	arrived int64
	// totals is for how long it has sent cumulative totals.
	totals   span
	refusals refusals
}

// family is what the series of one metric of one service share. Metric has no points.
type family struct {
	key string
	// id is a hash of key, so that a series that was refused has the same key when it comes again.
	id       uint64
	series   int
	metric   *translate.Metric
	resource translate.Attrs
	source   provenance.Kind
	// oneUnit is set once an export has had the metric in two units. lastReport is the low half of the last export's number.
	oneUnit    bool
	lastReport uint32
	// layouts has some of those by which a page shows the family's series.
	layouts []*layout
}

// lane is one writer's scope. A series has a stream for each lane and start time.
type lane struct {
	writer *writer
	scope  unique.Handle[laneScope]
}

// laneScope has a part, which is a metric's name and attributes, in a series that the format has named.
type laneScope struct {
	id, part, unit string
	delta          bool
}

// appendWriter appends a writer's identity, whose first bytes are its service's.
// Relayed totals have a writer for each scope, since each scope is another receiver.
func appendWriter(key []byte, in *input, selected []string) (_ []byte, serviceSize int) {
	name := provenance.ServiceName(in.resource)
	if name == "" || in.source.Agent() {
		key = ident.AppendAttrs(append(key, 0), in.resource)
		serviceSize = len(key)
	} else {
		key = ident.AppendText(ident.AppendText(append(key, 1), name), in.resource.Value(provenance.AttrNamespace))
		key = ident.AppendAttrs(key, provenance.Select(in.resource, selected))
		serviceSize = len(key)
		if id := in.resource.Value(provenance.AttrInstance); id != "" {
			key = ident.AppendText(append(key, 1), id)
		} else {
			key = ident.AppendAttrs(append(key, 0), in.resource)
		}
	}
	if in.source.Relayed() {
		key = ident.AppendText(key, in.metric.Scope)
	}
	return key, serviceSize
}

// appendFamily appends all that identifies a series but its attributes. shared, if
// not empty, is the format's name for the series, which is then its whole identity.
func (g *pipeline[V]) appendFamily(key []byte, in *input, shared, unit string) []byte {
	m := in.metric
	key = strconv.AppendBool(append(ident.AppendText(ident.AppendText(key, shared), unit), byte(m.Kind)), m.Monotonic)
	if shared != "" {
		return key
	}
	key = append(ident.AppendText(key, m.Name), in.lane.writer.service...)
	switch {
	case g.cfg.WritesInstances:
		key = ident.AppendText(key, scopeID(m))
	case in.source.Legacy():
		key = ident.AppendText(key, m.Scope)
	}
	return strconv.AppendBool(key, g.asItCame(in))
}

// asItCame is the rule for whether a point is its series' whole value, resets included: no other process can add to that series.
func (g *pipeline[V]) asItCame(in *input) bool {
	return !in.delta && (in.source.Agent() || (g.cfg.WritesInstances && in.lane.writer.instance))
}

// scopeID tells scopes apart by name, version, schema and attributes.
func scopeID(m *translate.Metric) string {
	if m.ScopeVersion == "" && m.ScopeSchemaURL == "" && len(m.ScopeAttrs) == 0 {
		return m.Scope
	}
	id := ident.AppendText(ident.AppendText(ident.AppendText([]byte{0}, m.Scope), m.ScopeVersion), m.ScopeSchemaURL)
	return string(ident.AppendAttrs(id, m.ScopeAttrs))
}

// findWriter returns the point's writer. A new one is remembered once it has a stream.
func (g *pipeline[V]) findWriter(in *input) *writer {
	var serviceSize int
	g.key, serviceSize = appendWriter(g.key[:0], in, g.cfg.ResourceAttributes)
	if w := g.writers[string(g.key)]; w != nil {
		w.resource = in.resource // a writer with an id may change its other attributes
		return w
	}
	key := string(g.key)
	return &writer{key: key, service: key[:serviceSize], resource: in.resource, instance: in.resource.Value(provenance.AttrInstance) != ""}
}

// findFamily returns the point's family. A new one is remembered once it has a series.
func (g *pipeline[V]) findFamily(in *input, shared string) *family {
	var f *family
	if g.cfg.Unit == nil || g.asItCame(in) {
		f = g.familyInUnit(in, shared, in.metric.Unit)
	} else if f = g.familyInUnit(in, shared, g.cfg.Unit(in.metric)); !f.mergesUnit(in.metric.Unit, g.report) {
		f = g.familyInUnit(in, shared, "\x00"+in.metric.Unit) // no result of Config.Unit is spelled so
	}
	if f.metric == nil || !sameDescription(f.metric, in.metric) {
		f.metric = new(*in.metric)
		f.metric.Points = nil
	}
	return f
}

func (g *pipeline[V]) familyInUnit(in *input, shared, unit string) *family {
	g.key = g.appendFamily(g.key[:0], in, shared, unit)
	if f := g.families[string(g.key)]; f != nil {
		return f
	}
	return &family{key: string(g.key), id: maphash.Bytes(seed, g.key), resource: in.resource, source: in.source}
}

// mergesUnit reports whether a family takes its metric in a unit. Replicas that send "{requests}" and "{request}" count
// the same thing, but a process that has "{packet}" and "{error}" in one export does not.
func (f *family) mergesUnit(unit string, report uint64) bool {
	if f.metric != nil && f.metric.Unit != unit && (f.oneUnit || f.lastReport == uint32(report)) {
		f.oneUnit = true
		return false
	}
	f.lastReport = uint32(report)
	return true
}

func sameDescription(a, b *translate.Metric) bool {
	return a.Unit == b.Unit && a.Description == b.Description && slices.Equal(a.Metadata, b.Metadata)
}
