package exposition

import (
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/clean"
	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// Plain is the Spelling that only replaces the characters that a name cannot have, as artedi and statsd_exporter do.
type Plain struct {
	// ConstLabels are inherited by every series. A point's own attribute comes first.
	ConstLabels translate.Attrs
}

func (Plain) name(m *translate.Metric, suffix string) string {
	return names.Suffixed(startWithLetter(clean.Text(m.Name, func(r rune) bool { return IsNameRune(r) || r == ':' })), "_", suffix)
}

func (Plain) unit(m *translate.Metric) string { return m.Unit }

func (Plain) hasTargets() bool { return false }

// The first byte of an owner goes into a suffix's hash, so it must not change.
var ownerTypes = [...]byte{series.Gauge: 1, series.Counter: 2, series.Histogram: 3, series.Summary: 4}

func (Plain) owner(m *translate.Metric) (owner string, leads bool) {
	typ := series.TypeOf(m)
	// A StatsD counter's series may fall one by one, and stay one family, which is then a gauge.
	if m.Scope == scopes.Meters && typ == series.Gauge {
		typ, leads = series.Counter, true
	}
	var few [128]byte
	return string(ident.AppendText(ident.AppendText(append(few[:0], ownerTypes[typ]), m.Name), m.Unit)), leads
}

func (s Plain) labels(o *provenance.Origin, selected translate.Attrs, report translate.Reporter) translate.Attrs {
	level := LevelLabel(series.TypeOf(o.Metric))
	return clean.Keys(provenance.Inherit(o.Attrs, slices.Concat(selected, s.ConstLabels)), func(key string) string {
		name := PlainLabel(key)
		if name == level {
			return name + "_" + names.Hash(key)
		}
		return name
	}, report)
}

// PlainLabel returns the label for an attribute's key.
func PlainLabel(key string) string {
	name := startWithLetter(clean.Text(key, IsNameRune))
	if strings.HasPrefix(name, "__") { // those are Prometheus's own
		return "key" + name
	}
	return name
}

// IsNameRune reports whether a label's name may have a rune. A metric's may also have colons.
func IsNameRune(r rune) bool {
	return r == '_' || ('a' <= r && r <= 'z') || ('A' <= r && r <= 'Z') || ('0' <= r && r <= '9')
}

func startWithLetter(name string) string {
	if name[0]-'0' <= 9 {
		return "_" + name
	}
	return name
}
