package encode

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// key returns the cleaned key of some parts. A dot divides the prefix, the name and attribute keys, but not a value.
func (d Dialect) key(prefix string, resource []translate.Attr, name string, attrs translate.Attrs) string {
	var few [256]byte
	key := few[:0]
	add := func(component string) { key = d.appendComponent(append(key, '.'), component) }
	addEach := func(components string) {
		for one := range strings.SplitSeq(components, ".") {
			if one != "" {
				add(one)
			}
		}
	}
	addEach(prefix)
	for _, a := range resource {
		add(a.Value)
	}
	addEach(name)
	for _, a := range attrs {
		addEach(a.Key)
		add(a.Value)
	}
	if len(key) == 0 {
		add("")
	}
	return string(key[1:])
}

// appendComponent appends a cleaned component, which is never empty. Letters
// and digits outside ASCII, and text with no letter or digit at all, are
// spelled as code points, so that "/" and "*" stay apart.
func (d Dialect) appendComponent(key []byte, part string) []byte {
	if part == "" {
		return append(key, "empty"...)
	}
	kept := func(r rune) bool {
		return unicode.IsLetter(r) || unicode.IsDigit(r) || (d != Strict && (r == '_' || r == '-'))
	}
	start, gap, wordless := len(key), false, !strings.ContainsFunc(part, kept)
	for _, r := range part {
		if !kept(r) && !wordless {
			gap = len(key) > start
			continue
		}
		if gap && d != Strict {
			key = append(key, '_')
		}
		switch {
		case r > unicode.MaxASCII || wordless:
			key = fmt.Appendf(key, "U%04X", r)
		case gap && d == Strict:
			key = append(key, byte(unicode.ToUpper(r)))
		default:
			key = append(key, byte(r))
		}
		gap = false
	}
	return key
}

// plainKey returns the key that a series should have, and its owner. Series with
// one owner may share a key.
func (e *Encoder) plainKey(s *provenance.Origin, increments bool, report translate.Reporter) (key, owner string) {
	key, missing := e.rules.key(e.cfg.Dialect, s)
	if missing != "" {
		w := newWriter(e, s.Metric, report)
		w.warnOnce(fmt.Sprintf("a point has no attribute %q for its rule's key, which has \"empty\" there", missing))
	}
	ruled, selected := key != "", provenance.Select(s.Resource, e.cfg.ResourceAttributes)
	switch {
	case !ruled && e.cfg.Dialect == Dogstatsd:
		key = e.cfg.Dialect.key(e.cfg.Prefix, nil, s.Metric.Name, nil)
	case !ruled:
		key = e.cfg.Dialect.key(e.cfg.Prefix, selected, s.Metric.Name, s.Attrs)
	case strings.Trim(e.cfg.Prefix, ".") != "":
		key = e.cfg.Dialect.key(e.cfg.Prefix, nil, "", nil) + "." + key
	}
	switch {
	case !increments:
		return key, s.Identity()
	case ruled:
		return key, key
	}
	return key, e.incrementsOwner(s, selected)
}

// incrementsOwner is for meters and samples, which the server adds up. Those of one
// service share a key whatever their kind of histogram, or unit of time if that is converted.
// So do those whose resources name no service.
func (e *Encoder) incrementsOwner(s *provenance.Origin, selected []translate.Attr) string {
	unit := s.Metric.Unit
	if _, isTime := number.ParseTimeUnit(unit); isTime && e.cfg.Dialect.inMilliseconds(e.typeOf(s.Metric)) {
		unit = "ms"
	}
	var few [256]byte
	owner := string(ident.AppendAttrs(ident.AppendAttrs(ident.AppendText(ident.AppendText(few[:0], s.Metric.Name), unit), selected), s.Attrs))
	// The key says who the sender is if it has the name of a service with no namespace.
	if !slices.Contains(e.cfg.ResourceAttributes, "service.name") || s.Resource.Value("service.name") == "" || s.Resource.Value("service.namespace") != "" {
		owner += s.Sender()
	}
	return owner
}

// claimKey gives a new series its key.
func (e *Encoder) claimKey(s *series.Entry[outSeries], o *provenance.Origin, report translate.Reporter) {
	if s.View.key == "" {
		s.View.typ = e.typeOf(o.Metric)
	}
	plain, owner := e.plainKey(o, s.Increments(), report)
	if e.cfg.Dialect == Dogstatsd && strings.HasPrefix(plain, "_sc") {
		report(problem.New(translate.Lossy, 0, `the Datadog Agent takes a name that begins with "_sc" for a service check, so the "_" is left out`, plain))
		plain = plain[1:]
	}
	if room := wire.MaxKey - 2*len("X00000000"); len(plain) > wire.MaxKey {
		plain = strings.TrimRight(plain[:room], ".") + "X" + names.Hash(plain)
		report(problem.New(translate.Lossy, 0, "the key is longer than 1024 bytes, so it is cut and ends in a hash", plain))
	}
	s.View.tags = e.tags(o, report)
	suffix, rival := e.series.Claim(&s.Series, owner, func(suffix string) []string {
		if suffix != "" {
			plain = strings.TrimRight(plain[:min(len(plain), wire.MaxKey-len("X")-len(suffix))], ".")
		}
		return []string{names.Suffixed(plain, "X", suffix) + "|" + wire.FrameTypes[s.View.typ] + s.View.tags}
	})
	s.View.key = names.Suffixed(plain, "X", suffix)
	if suffix != "" {
		report(o.Collision(rival, s.View.key))
	}
}

// sharedKey makes one series of the readings and totals that rules give one key.
// Increments need no such care, since the server adds them up.
func (e *Encoder) sharedKey(resource translate.Attrs, m *translate.Metric, p *translate.Point) string {
	r := e.rules.find(m)
	if r.key == nil || e.increments(m) {
		return ""
	}
	o := &provenance.Origin{Resource: resource, Metric: m, Attrs: p.Attrs}
	key, _ := e.rules.key(e.cfg.Dialect, o)
	tags := e.tags(o, func(translate.Problem) {}) // claimKey reports the same
	return key + "|" + strconv.FormatFloat(cmp.Or(r.Scale, 1), 'g', -1, 64) + tags
}
