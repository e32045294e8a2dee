package series

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

const attrService, attrNamespace, attrInstance = "service.name", "service.namespace", "service.instance.id"

// Origin is the first stream of a series. Its Metric has no points.
type Origin struct {
	Resource translate.Attrs
	Metric   *translate.Metric
	Attrs    translate.Attrs
}

// Identity tells the series from all others. A suffix is hashed from it.
func (o *Origin) Identity() string {
	return string(AppendAttrs(AppendMetric(nil, o.Resource, o.Metric), o.Attrs))
}

func (o *Origin) withoutResource() string {
	return (&Origin{Metric: o.Metric, Attrs: o.Attrs}).Identity()
}

// Sender tells services, and legacy hosts, apart. It is empty if the resource
// says nothing of either.
func (o *Origin) Sender() string {
	switch name := serviceName(o.Resource); {
	case fromAgent(o.Metric) && len(o.Resource) > 0:
		return string(AppendAttrs([]byte{0}, o.Resource))
	case name != "":
		return string(AppendText(AppendText([]byte{1}, name), o.Resource.Value(attrNamespace)))
	}
	return ""
}

// serviceName leaves out the name that an SDK makes up when it is given none.
func serviceName(resource translate.Attrs) string {
	if name := resource.Value(attrService); !strings.HasPrefix(name, "unknown_service") {
		return name
	}
	return ""
}

// fromAgent reports whether m is a legacy agent's own data, and not what a
// receiver added up from many senders.
func fromAgent(m *translate.Metric) bool {
	return strings.HasPrefix(m.Scope, ScopePrefix) && m.Scope != MeterScope && m.Scope != SampleScope
}

// appendSeries appends everything but a point's attributes that identifies a series.
func appendSeries(key []byte, from *source, selected []translate.Attr, m *translate.Metric) []byte {
	flags := byte(m.Kind)
	if m.Monotonic {
		flags |= 0x80
	}
	agent := fromAgent(m)
	if agent && m.Delta {
		flags |= 0x40
	}
	scope := ""
	if strings.HasPrefix(m.Scope, ScopePrefix) {
		scope = m.Scope
	}
	key = append(AppendText(AppendText(AppendText(key, m.Name), m.Unit), scope), flags)
	if agent || !from.named {
		return AppendText(append(key, 0), from.key)
	}
	key = AppendText(AppendText(append(key, 1), from.attrs.Value(attrService)), from.attrs.Value(attrNamespace))
	return AppendAttrs(key, selected)
}

// appendShared appends the identity of a series that a format has named. It begins
// as no other does, with a length of 0 in two bytes.
func appendShared(key []byte, name string, m *translate.Metric) []byte {
	return strconv.AppendBool(append(AppendText(AppendText(append(key, 0x80, 0), name), m.Unit), byte(m.Kind)), m.Monotonic)
}

// sharedStream begins the scope of a stream in such a series.
const sharedStream = "\x01"

// ScopeID tells scopes apart by name, version and attributes.
func ScopeID(m *translate.Metric) string {
	if m.ScopeVersion == "" && len(m.ScopeAttrs) == 0 {
		return m.Scope
	}
	return string(AppendAttrs(AppendText(AppendText([]byte{0}, m.Scope), m.ScopeVersion), m.ScopeAttrs))
}

// distinguishing returns the most telling key in which two resources differ, or "".
func distinguishing(a, b translate.Attrs) string {
	keys := []string{attrService, attrNamespace, attrInstance, "host.name"}
	if a.Value(attrInstance) == a.Value("host.name") && b.Value(attrInstance) == b.Value("host.name") {
		keys = slices.Delete(keys, 2, 3)
	}
	for _, attr := range slices.Concat(a, b) {
		keys = append(keys, attr.Key)
	}
	for _, key := range keys[:min(len(keys), 256)] {
		if a.Value(key) != b.Value(key) {
			return key
		}
	}
	return ""
}

// Collision is the warning for a series that was given a suffix because rival
// had its name first.
func (o *Origin) Collision(rival *Origin, name string) translate.Problem {
	if rival == nil {
		return Collided(name)
	}
	key, remedy := "", "rename one of them"
	if o.withoutResource() == rival.withoutResource() || (o.Metric.Name == rival.Metric.Name && o.Sender() != rival.Sender()) {
		if key = distinguishing(o.Resource, rival.Resource); key != "" {
			remedy = fmt.Sprintf("add %s to resource_attributes to tell them apart", key)
		}
	}
	cause := fmt.Sprintf("%s has the same name as %s, so it gets a suffix: %s", o.describe(key), rival.describe(key), remedy)
	return problem.New(translate.Collision, 0, cause, name)
}

// describe names a series, with one attribute of its resource.
func (o *Origin) describe(key string) string {
	var labels []string
	for _, a := range o.Attrs[:min(len(o.Attrs), 8)] {
		labels = append(labels, a.Key+"="+a.Value)
	}
	name := o.Metric.Name
	if labels != nil {
		name += "{" + strings.Join(labels, ",") + "}"
	}
	text := fmt.Sprintf("the %s %.120q", o.Metric.Kind, name)
	if o.Metric.Unit != "" {
		text += fmt.Sprintf(" in %.20q", o.Metric.Unit)
	}
	if key != "" {
		text += fmt.Sprintf(" of %.60s=%.60q", key, o.Resource.Value(key))
	}
	return text
}
