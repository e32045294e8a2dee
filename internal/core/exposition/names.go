package exposition

import (
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// Spelling turns OpenTelemetry's names into a page's.
type Spelling interface {
	// name returns the name of a metric's family, with a suffix unless that is empty.
	name(m *translate.Metric, suffix string) string
	// unit is as in series.Config.
	unit(m *translate.Metric) string
	// owner is the same for the metrics that may share a family. leads is as in series.Listing.
	owner(m *translate.Metric) (owner string, leads bool)
	// labels returns a series' labels, in order. selected are those of its resource that the user has asked for.
	labels(o *provenance.Origin, selected translate.Attrs, report translate.Reporter) translate.Attrs
	// hasTargets reports whether the labels include job and instance, which target_info then describes.
	hasTargets() bool
}

// admit gives a new series its name and labels.
func (p *Page) admit(e *entry, o *provenance.Origin, report translate.Reporter) {
	m, spelling := o.Metric, p.cfg.Spelling
	typ, identity := series.TypeOf(m), o.Identity()
	labels := spelling.labels(o, provenance.Select(o.Resource, p.cfg.ResourceAttributes), report)
	for i := range labels {
		labels[i].Value = strings.ToValidUTF8(labels[i].Value, "\uFFFD")
	}
	n := naming{page: p, entry: e, origin: o, report: report, name: spelling.name(m, "")}
	family := func(name string) []string { return LineNames(name, typ) }
	owner, leads := spelling.owner(m)
	otherType := n.claim(owner, family)
	labelsKey := LabelsKey(labels)
	rival := p.store.Rival(e, o, n.name+labelsKey)
	if rival != nil && rival.Metric.Name != m.Name { // so that all of the metric's series that collide share one family
		n.addSuffix(names.Hash(m.Name), rival)
		n.claim(owner, family)
	}
	if n.claim(identity, func(name string) []string { return []string{name + labelsKey} }) {
		n.claim(identity, family)
	}
	// With job and instance on each series, taking over a name that another type has left merges no two services.
	e.Provisional = spelling.hasTargets() && ((otherType && rival == nil) || o.IsOtherFormOf(rival))
	for _, name := range []string{n.name, m.Name} {
		if x, ok := p.cfg.GaugeExpiry[name]; ok && typ == series.Gauge {
			e.Expiry = new(x)
		}
	}
	p.store.List(e, o.Attrs, series.Listing{Name: n.name, Type: typ, Labels: labels, Leads: leads})
}

// naming is the search for one series' name.
type naming struct {
	page           *Page
	entry          *entry
	origin         *provenance.Origin
	report         translate.Reporter
	name, suffixes string
}

// with returns the name with one more suffix, unless that is empty.
func (n *naming) with(suffix string) string {
	if suffix == "" {
		return n.name
	}
	return n.page.cfg.Spelling.name(n.origin.Metric, strings.TrimPrefix(n.suffixes+"_"+suffix, "_"))
}

func (n *naming) addSuffix(suffix string, rival *provenance.Origin) {
	n.name = n.with(suffix)
	n.suffixes += "_" + suffix
	n.report(n.origin.Collision(rival, n.name))
}

// claim reserves the name, or the nearest free one, for what spell makes of it.
func (n *naming) claim(owner string, spell func(name string) []string) (suffixed bool) {
	suffix, rival := n.page.store.Claim(&n.entry.Series, owner, func(suffix string) []string { return spell(n.with(suffix)) })
	if suffix != "" {
		n.addSuffix(suffix, rival)
	}
	return suffix != ""
}

// LineNames returns the names that a family takes up.
func LineNames(name string, typ series.Type) []string {
	switch typ {
	case series.Histogram:
		return []string{name, name + "_count", name + "_sum", name + "_bucket"}
	case series.Summary:
		return []string{name, name + "_count", name + "_sum"}
	default:
		return []string{name}
	}
}

// LabelsKey is the same for two series of one family only if Prometheus takes them for one. To Prometheus, an empty label is no label.
func LabelsKey(labels translate.Attrs) string {
	var few [256]byte
	isEmpty := func(a translate.Attr) bool { return a.Value == "" }
	if slices.ContainsFunc(labels, isEmpty) {
		labels = slices.DeleteFunc(slices.Clone(labels), isEmpty)
	}
	return string(AppendLabels(append(few[:0], ' '), labels))
}

// LevelLabel returns the label that tells the lines of one series apart, or "".
func LevelLabel(typ series.Type) string {
	return [...]string{series.Histogram: "le", series.Summary: "quantile"}[typ]
}
