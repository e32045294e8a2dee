package encode

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/pattern"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
)

// RuleSpec is statshero.EncoderRule, which documents the fields and converts to it.
type RuleSpec struct {
	Match  string
	Regexp string
	Key    string
	Scale  float64
	Drop   bool
}

// writeRule is a checked RuleSpec.
type writeRule struct {
	RuleSpec
	pattern *pattern.Pattern
	key     []keyPart
	scale   *mapping.Scale
	// shift is the power of ten that scale is, if it is one. 0.57 * 100 is below 57.
	shift int
	// restores is set for the preset, whose attributes were once part of a key.
	restores bool
}

// keyPart is some text, and then an attribute or a capture, if either is set.
type keyPart struct {
	text, attribute string
	capture         pattern.Template
}

// writeRules finds the rule for a metric. It remembers the last, since points come by metric.
type writeRules struct {
	rules  []writeRule
	index  *pattern.Index
	preset bool

	name       []byte
	last       *writeRule
	match      pattern.Match
	candidates []int32
}

var noRule writeRule

func newWriteRules(own []RuleSpec, preset string) (*writeRules, error) {
	var undone []mapping.Spec
	if preset == mapping.StatsHero {
		undone = mapping.StatsHeroRules()
	} else if preset != "" {
		return nil, fmt.Errorf("preset must be %s, not %q", mapping.StatsHero, preset)
	}
	s := &writeRules{preset: preset != ""}
	var patterns []*pattern.Pattern
	for i, from := range slices.Concat(own, inverse(undone)) {
		r, err := compileWriteRule(from)
		if err != nil {
			return nil, fmt.Errorf("rules[%d]: %w", i, err)
		}
		r.restores = i >= len(own)
		s.rules = append(s.rules, r)
		patterns = append(patterns, r.pattern)
	}
	s.index = pattern.NewIndex(patterns)
	return s, nil
}

// inverse returns the rules that make keys of a preset's metrics again.
func inverse(preset []mapping.Spec) (rules []RuleSpec) {
	wildcard := regexp.MustCompile(`\*+`)
	for _, r := range preset {
		captured, n := map[string]string{}, 0
		for attribute, reference := range r.Attributes {
			captured[reference] = attribute
		}
		rules = append(rules, RuleSpec{Match: r.Name, Key: wildcard.ReplaceAllStringFunc(r.Match, func(string) string {
			n++
			return "{" + captured["$"+strconv.Itoa(n)] + "}"
		})})
	}
	return rules
}

var placeholder = regexp.MustCompile(`\{([^{}]+)\}`)

func compileWriteRule(from RuleSpec) (r writeRule, err error) {
	r = writeRule{RuleSpec: from, scale: mapping.NewScale(from.Scale)}
	if r.pattern, err = mapping.CompilePattern(r.Match, r.Regexp); err != nil {
		return r, err
	}
	if exp := math.Round(math.Log10(r.Scale)); r.Scale > 0 && math.Pow10(int(exp)) == r.Scale {
		r.shift = int(exp)
	}
	if r.Key == "" {
		return r, mapping.CheckScale(r.Scale)
	}
	if shape := placeholder.ReplaceAllString(r.Key, "x"); strings.ContainsAny(shape, "{}$") || !fitsKey(shape) {
		return r, fmt.Errorf("key: %q must be components with a dot between them, with no space, colon, | or $, and braces only as in {http.route} or {1}", r.Key)
	}
	names := placeholder.FindAllStringSubmatch(r.Key, -1)
	for i, text := range placeholder.Split(r.Key, -1) {
		part := keyPart{text: text}
		if i < len(names) {
			part.attribute = names[i][1]
		}
		if _, notNumber := strconv.Atoi(part.attribute); notNumber == nil {
			var unknown string
			part.capture, unknown = r.pattern.Template("${" + part.attribute + "}")
			if unknown != "" {
				return r, errors.New("key: the pattern has no capture " + unknown)
			}
			part.attribute = ""
		}
		r.key = append(r.key, part)
	}
	return r, mapping.CheckScale(r.Scale)
}

// fitsKey reports whether text can stand in a key as it is.
func fitsKey(text string) bool {
	return !strings.Contains("."+text+".", "..") &&
		!strings.ContainsFunc(text, func(r rune) bool {
			return r == ':' || r == '|' || r == ' ' || !unicode.IsPrint(r) || r == unicode.ReplacementChar
		})
}

// keeps is fitsKey for text that comes from the data. StatsD servers also find tags in keys.
func (d Dialect) keeps(text string) bool {
	return fitsKey(text) && (!d.plain() || !strings.ContainsAny(text, ",#;=[]{"))
}

// spells reports whether the rule puts one of a metric's attributes in its key.
func (r *writeRule) spells(m *translate.Metric, attribute string) bool {
	if r.key != nil && attribute == "quantile" && summaryPart(m) == quantilePart {
		return true
	}
	return attribute != "" && slices.ContainsFunc(r.key, func(p keyPart) bool { return p.attribute == attribute })
}

// find returns a metric's rule, which is noRule if none matches.
func (s *writeRules) find(m *translate.Metric) *writeRule {
	if len(s.rules) == 0 {
		return &noRule
	}
	name := strings.TrimSuffix(m.Name, summaryPart(m))
	if s.last != nil && string(s.name) == name {
		return s.last
	}
	s.name = append(s.name[:0], name...)
	s.last = &noRule
	s.candidates = s.index.Candidates(s.candidates, s.name)
	for _, i := range s.candidates {
		if s.rules[i].pattern.Match(s.name, &s.match) {
			s.last = &s.rules[i]
			break
		}
	}
	return s.last
}

func (r *writeRule) scaled(n translate.Number) translate.Number {
	if r.shift != 0 {
		return number.Shift(n, r.shift)
	}
	return r.scale.Apply(n)
}

// key returns the key after the prefix that a rule gives a series, or "" if none
// does. missing is an attribute that the rule needs and the series lacks.
func (s *writeRules) key(d Dialect, o *provenance.Origin) (key, missing string) {
	r := s.find(o.Metric)
	if r == &noRule && s.preset && len(o.Attrs) == 0 && strings.HasPrefix(o.Metric.Scope, scopes.StatsHero+"/") && d.keeps(o.Metric.Name) {
		return o.Metric.Name, "" // the receiver's preset has no rule for it either
	}
	var text []byte
	for _, part := range r.key {
		text = append(text, part.text...)
		if part.capture != nil {
			text = append(text, d.key("", nil, string(part.capture.Append(nil, &s.match)), nil)...)
		}
		if part.attribute == "" {
			continue
		}
		value, ok := o.Attrs.Get(part.attribute)
		if !ok {
			value, ok = o.Resource.Get(part.attribute)
		}
		if !ok {
			missing = part.attribute
		}
		if r.restores && d.keeps(value) {
			text = append(text, value...)
		} else {
			text = d.appendComponent(text, value)
		}
	}
	if part := summaryPart(o.Metric); text != nil && part == quantilePart {
		text = d.appendComponent(append(text, ".quantile."...), o.Attrs.Value("quantile"))
	} else if text != nil {
		text = append(text, part...)
	}
	return string(text), missing
}
