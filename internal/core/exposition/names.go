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
	// owner is the same for the metrics that may share a family. leads is as in series.Listing.
	owner(m *translate.Metric) (owner string, leads bool)
	// labels returns a series' labels, in order. selected are those of its resource that the user has asked for.
	// source, unless empty, is the same for the series of one scope of one process, whose different metrics never share a family.
	labels(o *provenance.Origin, selected translate.Attrs, report translate.Reporter) (labels translate.Attrs, source string)
}

// admit gives a new series its name and labels.
func (p *Page) admit(e *entry, o *provenance.Origin, report translate.Reporter) {
	m, spelling := o.Metric, p.cfg.Spelling
	typ, identity := series.TypeOf(m), o.Identity()
	labels, source := spelling.labels(o, provenance.Select(o.Resource, p.cfg.ResourceAttributes), report)
	for i := range labels {
		labels[i].Value = strings.ToValidUTF8(labels[i].Value, "\uFFFD")
	}
	name, suffixes := spelling.name(m, ""), ""
	// claim reserves the name, or the nearest free one, for what spell makes of it.
	claim := func(owner string, spell func(name string) []string) (suffixed bool) {
		nameWith := func(suffix string) string {
			if suffix == "" {
				return name
			}
			return spelling.name(m, strings.TrimPrefix(names.Suffixed(suffixes, "_", suffix), "_"))
		}
		suffix, rival := p.store.Claim(&e.Series, owner, func(suffix string) []string { return spell(nameWith(suffix)) })
		if suffix != "" {
			name = nameWith(suffix)
			suffixes = names.Suffixed(suffixes, "_", suffix)
			report(o.Collision(rival, name))
		}
		return suffix != ""
	}
	family := func(name string) []string { return LineNames(name, typ) }
	owner, leads := spelling.owner(m)
	claim(owner, family)
	if source != "" && claim(m.Name, func(name string) []string { return []string{name + source} }) {
		claim(owner, family)
	}
	if claim(identity, func(name string) []string { return []string{SeriesName(name, labels)} }) {
		claim(identity, family)
	}
	for _, name := range []string{name, m.Name} {
		if x, ok := p.cfg.GaugeExpiry[name]; ok && typ == series.Gauge {
			e.Expiry = new(x)
		}
	}
	p.store.List(e, o.Attrs, series.Listing{Name: name, Type: typ, Labels: labels, Leads: leads})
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

// SeriesName is the same for two series only if Prometheus takes them for one. To Prometheus, an empty label is no label.
func SeriesName(name string, labels translate.Attrs) string {
	var few [256]byte
	isEmpty := func(a translate.Attr) bool { return a.Value == "" }
	if slices.ContainsFunc(labels, isEmpty) {
		labels = slices.DeleteFunc(slices.Clone(labels), isEmpty)
	}
	return string(AppendLabels(append(append(few[:0], name...), ' '), labels))
}

// LevelLabel returns the label that tells the lines of one series apart, or "".
func LevelLabel(typ series.Type) string {
	return [...]string{series.Histogram: "le", series.Summary: "quantile"}[typ]
}
