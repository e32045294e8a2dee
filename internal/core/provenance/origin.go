package provenance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// The attributes that name a service and its replica.
const (
	AttrService   = "service.name"
	AttrNamespace = "service.namespace"
	AttrInstance  = "service.instance.id"
)

// Origin is where a series' first point came from.
type Origin struct {
	Resource translate.Attrs
	Metric   *translate.Metric
	Attrs    translate.Attrs
	Source   Kind
	// ResourceSetting is set for the rival in a Collision. It is the setting that puts a resource's attribute on its series.
	ResourceSetting string
}

// ResourceSetting is the usual Origin.ResourceSetting.
const ResourceSetting = "resource_attributes"

// Identity tells the series from all others. A suffix is hashed from it.
func (o *Origin) Identity() string {
	var few [512]byte
	return string(ident.AppendAttrs(ident.AppendMetric(few[:0], o.Resource, o.Metric), o.Attrs))
}

// WithoutResource is Identity for the same series of any resource.
func (o *Origin) WithoutResource() string {
	return (&Origin{Metric: o.Metric, Attrs: o.Attrs}).Identity()
}

// Sender tells services, and legacy hosts, apart. It is empty if the resource
// says nothing of either.
func (o *Origin) Sender() string {
	switch name := ServiceName(o.Resource); {
	case o.Source.Agent() && len(o.Resource) > 0:
		return string(ident.AppendAttrs([]byte{0}, o.Resource))
	case name != "":
		return string(ident.AppendText(ident.AppendText([]byte{1}, name), o.Resource.Value(AttrNamespace)))
	}
	return ""
}

// IsOtherFormOf reports whether two series are one sender's same measurement, in another type, unit or temporality. other may be nil.
func (o *Origin) IsOtherFormOf(other *Origin) bool {
	return other != nil && o.Metric.Name == other.Metric.Name && o.Metric.Scope == other.Metric.Scope && slices.Equal(o.Attrs, other.Attrs) &&
		o.Sender() == other.Sender() && !SameForm(o.Metric, other.Metric)
}

// SameForm reports whether two metrics have one type, unit and temporality.
func SameForm(a, b *translate.Metric) bool {
	return a.Kind == b.Kind && a.Monotonic == b.Monotonic && a.Unit == b.Unit && a.Delta == b.Delta
}

// Distinguishing returns the most telling key in which two resources differ, or "".
func Distinguishing(a, b translate.Attrs) string {
	keys := []string{AttrService, AttrNamespace, AttrInstance, "host.name"}
	if a.Value(AttrInstance) == a.Value("host.name") && b.Value(AttrInstance) == b.Value("host.name") {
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
		return names.Collided(name)
	}
	key, remedy := "", "rename one of them"
	if o.WithoutResource() == rival.WithoutResource() || (o.Metric.Name == rival.Metric.Name && o.Sender() != rival.Sender()) {
		key = Distinguishing(o.Resource, rival.Resource)
		if key != "" {
			remedy = fmt.Sprintf("add %s to %s to tell them apart", key, rival.ResourceSetting)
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

// Select returns the named attributes of a resource, in the order of keys. It
// leaves out the service name that an SDK makes up when it is given none.
func Select(resource translate.Attrs, keys []string) []translate.Attr {
	var out []translate.Attr
	for _, key := range keys {
		v, ok := resource.Get(key)
		if ok && (key != AttrService || ServiceName(resource) == v) {
			out = append(out, translate.Attr{Key: key, Value: v})
		}
	}
	return out
}

// Inherit returns a copy of a point's own attributes, and then each of the others whose key is not yet there.
func Inherit(own translate.Attrs, others []translate.Attr) translate.Attrs {
	all := slices.Clone(own)
	for _, a := range others {
		if _, taken := all.Get(a.Key); !taken {
			all = append(all, a)
		}
	}
	return all
}

// ServiceName leaves out the name that an SDK makes up when it is given none.
func ServiceName(resource translate.Attrs) string {
	if name := resource.Value(AttrService); !strings.HasPrefix(name, "unknown_service") {
		return name
	}
	return ""
}
