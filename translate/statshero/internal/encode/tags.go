package encode

import (
	"slices"
	"strings"
	"unicode"

	"github.com/legacybridge/legacybridge/internal/core/clean"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
)

// fitsTag reports whether r can stand in a tag's value. Not all servers know an escape for a comma.
func fitsTag(r rune) bool {
	return r != ',' && r != '|' && r != unicode.ReplacementChar && !unicode.IsControl(r)
}

func tagKey(key string) string {
	return clean.Text(key, func(r rune) bool { return fitsTag(r) && r != ':' && r != '#' })
}

func tagValue(value string) string {
	value = clean.Text(value, fitsTag)
	if rest, found := strings.CutSuffix(value, `\`); found { // a last backslash would escape the comma that follows
		return rest + "_"
	}
	return value
}

// tags returns DogStatsD's field for the attributes that a series' key does not have, or "".
// An attribute with an empty value is left out, as servers would.
func (e *Encoder) tags(o *provenance.Origin, report translate.Reporter) string {
	if e.cfg.Dialect != Dogstatsd {
		return ""
	}
	all := provenance.Inherit(o.Attrs, provenance.Select(o.Resource, e.cfg.ResourceAttributes))
	rule := e.rules.find(o.Metric)
	all = slices.DeleteFunc(all, func(a translate.Attr) bool { return a.Value == "" || rule.spells(o.Metric, a.Key) })
	var field []byte
	separator := "|#"
	for _, a := range clean.Keys(all, tagKey, report) {
		value := tagValue(a.Value)
		if value != a.Value {
			report(problem.New(translate.Lossy, 0, `a tag cannot hold a comma, a pipe, a control character or a last backslash, so it has "_" there`, o.Metric.Name+" "+a.Key))
		}
		field = append(append(append(append(field, separator...), a.Key...), ':'), value...)
		separator = ","
	}
	return string(field)
}
