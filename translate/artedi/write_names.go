package artedi

import (
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/clean"
	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/internal/scopes"
)

// view is how a series is written. Its Order is its name, a separator, and its labels without the braces.
type view struct {
	nameSize int32
	typ      familyType
}

func startWithLetter(name string) string {
	if name[0]-'0' <= 9 {
		return "_" + name
	}
	return name
}

func familyName(name string) string {
	return startWithLetter(clean.Text(name, func(r rune) bool { return isNameRune(r) || r == ':' }))
}

func labelName(key string) string {
	name := startWithLetter(clean.Text(key, isNameRune))
	if strings.HasPrefix(name, "__") { // those are Prometheus's own
		return "key" + name
	}
	return name
}

func typeOf(m *translate.Metric) familyType {
	switch {
	case m.Kind == translate.Summary:
		return summary
	case m.Kind >= translate.Histogram:
		return histogramType
	case m.Kind == translate.Sum && m.Monotonic:
		return counter
	}
	return gauge
}

// admit gives a new series its name and labels.
func (p *Page) admit(e *series.Entry[view], o *provenance.Origin, report translate.Reporter) {
	m, typ, identity := o.Metric, typeOf(o.Metric), o.Identity()
	name, labels := familyName(m.Name), p.labels(o, typ, report)
	var few [256]byte
	written := string(appendLabels(few[:0], labels))

	// claim reserves name, or the nearest free one, for what spell makes of it.
	claim := func(owner string, spell func(name string) []string) (suffixed bool) {
		suffix, rival := p.store.Claim(&e.Series, owner, func(suffix string) []string { return spell(names.Suffixed(name, "_", suffix)) })
		name = names.Suffixed(name, "_", suffix)
		if suffix != "" {
			report(o.Collision(rival, name))
		}
		return suffix != ""
	}
	family := func(name string) []string {
		switch typ {
		case histogramType:
			return []string{name, name + "_count", name + "_sum", name + "_bucket"}
		case summary:
			return []string{name, name + "_count", name + "_sum"}
		default:
			return []string{name}
		}
	}
	// A StatsD counter's series may fall one by one, and stay one family. A family has its first series' type, so those come first.
	familyType, separator := typ, " "
	if m.Scope == scopes.Meters && typ == gauge {
		familyType, separator = counter, "\t"
	}
	claim(string(ident.AppendText(ident.AppendText(append(few[:0], byte(familyType)), m.Name), m.Unit)), family)
	// To Prometheus, an empty label is no label.
	significant := appendLabels(few[:0], slices.DeleteFunc(labels, func(a translate.Attr) bool { return a.Value == "" }))
	if claim(identity, func(name string) []string { return []string{name + " " + string(significant)} }) {
		claim(identity, family)
	}

	for _, name := range []string{name, m.Name} {
		if x, ok := p.cfg.GaugeExpiry[name]; ok && typ == gauge {
			e.Expiry = &series.Expiry{Period: x.Period, Default: number.Whole(x.DefaultValue)}
			if e.Expiry.Default.Float64() != x.DefaultValue {
				e.Expiry.Default = translate.Float(x.DefaultValue)
			}
		}
	}
	e.Order, e.View = name+separator+written, view{int32(len(name)), typ}
}

// labels returns a series' own labels and those that it inherits.
func (p *Page) labels(o *provenance.Origin, typ familyType, report translate.Reporter) translate.Attrs {
	all := provenance.Inherit(o.Attrs, slices.Concat(provenance.Select(o.Resource, p.cfg.ResourceAttributes), translate.NewAttrs(p.cfg.ConstLabels)))
	return clean.Keys(all, func(key string) string {
		name := labelName(key)
		if typ >= histogramType && name == typ.levelLabel() {
			return name + "_" + names.Hash(key)
		}
		return name
	}, report)
}

var (
	labelEscaper = strings.NewReplacer(`\`, `\\`, "\n", `\n`, `"`, `\"`)
	helpEscaper  = strings.NewReplacer(`\`, `\\`, "\n", `\n`)
)

func appendLabels(dst []byte, labels translate.Attrs) []byte {
	for i, a := range labels {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = append(append(dst, a.Key...), `="`...)
		dst = append(append(dst, labelEscaper.Replace(strings.ToValidUTF8(a.Value, "\uFFFD"))...), '"')
	}
	return dst
}
