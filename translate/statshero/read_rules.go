package statshero

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/pattern"
)

// Rule turns the keys that it matches into a name and attributes.
type Rule struct {
	// Match is a glob on the whole key. "*" stands for part or all of one
	// component and "**" for one or more components. Each is a capture.
	Match string `mapstructure:"match"`
	// Regexp, in RE2 syntax, must match the whole key. Give it or Match.
	Regexp string `mapstructure:"regexp"`
	// Type limits the rule to one type of line: "m", "mr", "g", "h", "c", "ms", "d"
	// or "s". "m" also matches "c", and "h" also matches "ms".
	Type string `mapstructure:"type"`
	// Name and the values of Attributes may use captures: $1, ${1}, $name.
	// An empty Name is the key.
	Name       string            `mapstructure:"name"`
	Attributes map[string]string `mapstructure:"attributes"`
	Unit       string            `mapstructure:"unit"`
	// Scale multiplies each value. 0 is 1.
	Scale float64 `mapstructure:"scale"`
	// Drop discards the lines, and counts them.
	Drop bool `mapstructure:"drop"`

	Description string `mapstructure:"description"`
	// Buckets and TTL take the place of histogram::buckets and series_ttl.
	Buckets []float64     `mapstructure:"buckets"`
	TTL     time.Duration `mapstructure:"ttl"`
	// Monotonic, if set to false, makes a counter a running total that may fall
	// from the start, and not only from its first decrement.
	Monotonic *bool `mapstructure:"monotonic"`
	// DropTags and RenameTags change a line's tags, before Attributes are added.
	DropTags   []string          `mapstructure:"drop_tags"`
	RenameTags map[string]string `mapstructure:"rename_tags"`
}

// rule is a checked Rule, or one mapping of a mapping file.
type rule struct {
	Rule
	pattern    *pattern.Pattern
	types      lineType
	name       pattern.Template
	attributes []attribute
	// secondsScale, if set, takes the place of scale for values in milliseconds.
	scale, secondsScale *scale
	// mapping is set if names are spelled as statsd_exporter does, and honorTags if
	// a line's tags win over attributes.
	mapping, honorTags bool
	version            int // of the mapping file
}

type attribute struct {
	key   []byte
	value pattern.Template
}

func (r *rule) scaleFor(t lineType) *scale {
	if r.secondsScale != nil && t&(plainMS|framedH) != 0 {
		return r.secondsScale
	}
	return r.scale
}

// ruleSet is the rules in force. It never changes.
type ruleSet struct {
	rules []rule
	index *pattern.Index
	// own counts those that are not from the mapping file.
	own       int
	unmatched rule
}

func newRuleSet(own, mapped []rule, version int) *ruleSet {
	s := &ruleSet{rules: slices.Concat(own, mapped), own: len(own), unmatched: rule{version: version}}
	patterns := make([]*pattern.Pattern, len(s.rules))
	for i := range s.rules {
		s.rules[i].version, patterns[i] = version, s.rules[i].pattern
	}
	s.index = pattern.NewIndex(patterns)
	return s
}

// find returns the first rule that matches, and fills in m.
func (s *ruleSet) find(key []byte, t lineType, scratch *[]int32, m *pattern.Match) *rule {
	*scratch = s.index.Candidates(*scratch, key)
	for _, i := range *scratch {
		if r := &s.rules[i]; r.types&t != 0 && r.pattern.Match(key, m) {
			return r
		}
	}
	return &s.unmatched
}

func compileRules(rules []Rule, preset string) ([]rule, error) {
	builtIn, err := presetRules(preset)
	if err != nil {
		return nil, err
	}
	rules = slices.Concat(rules, builtIn)
	out := make([]rule, len(rules))
	for i, r := range rules {
		if out[i], err = compileRule(r); err != nil {
			return nil, fmt.Errorf("rules[%d]: %w", i, err)
		}
	}
	return out, nil
}

var ruleTypes = map[string]lineType{
	"": framedTypes | plainTypes, "m": framedM | plainC, "mr": framedMR, "g": framedG | plainG, "h": framedH | plainH | plainMS,
	"c": plainC, "ms": plainMS, "d": plainD, "s": plainS,
}

// compilePattern is for the rules of both directions.
func compilePattern(match, regexp string) (*pattern.Pattern, error) {
	if (match == "") == (regexp == "") {
		return nil, errors.New("give one of match and regexp")
	}
	if match != "" {
		return pattern.Glob(match), nil
	}
	p, err := pattern.Regexp(regexp, true)
	if err != nil {
		return nil, fmt.Errorf("regexp: %w", err)
	}
	return p, nil
}

func checkScale(scale float64) error {
	if !(scale >= 0 && scale < 1<<53) {
		return fmt.Errorf("scale must be positive and below 2^53, not %v", scale)
	}
	return nil
}

func compileRule(from Rule) (r rule, err error) {
	r = rule{Rule: from, types: ruleTypes[from.Type], scale: newScale(from.Scale)}
	r.Buckets, r.DropTags, r.RenameTags = slices.Clone(r.Buckets), slices.Clone(r.DropTags), maps.Clone(r.RenameTags)
	if r.pattern, err = compilePattern(r.Match, r.Regexp); err != nil {
		return r, err
	}
	switch {
	case r.types == 0:
		return r, fmt.Errorf("type must be m, mr, g, h, c, ms, d or s, not %q", r.Type)
	case r.TTL < 0:
		return r, fmt.Errorf("ttl must be positive, not %s", r.TTL)
	case slices.Contains(slices.Collect(maps.Values(r.RenameTags)), ""):
		return r, errors.New("rename_tags: a new name is empty")
	}
	if err := histogram.CheckBounds(r.Buckets); err != nil {
		return r, fmt.Errorf("buckets: %w", err)
	}
	if r.name, err = compileTemplate(r.pattern, r.Name); err != nil {
		return r, fmt.Errorf("name: %w", err)
	}
	for key, text := range r.Attributes {
		if key == "" {
			return r, errors.New("attributes: a key is empty")
		}
		value, err := compileTemplate(r.pattern, text)
		if err != nil {
			return r, fmt.Errorf("attributes::%s: %w", key, err)
		}
		r.attributes = append(r.attributes, attribute{[]byte(key), value})
	}
	return r, checkScale(r.Scale)
}

// compileTemplate refuses references that would silently give nothing.
func compileTemplate(p *pattern.Pattern, text string) (pattern.Template, error) {
	t, unknown := p.Template(text)
	if unknown != "" {
		return nil, fmt.Errorf("the pattern has no capture %q (write ${1}x for capture 1 followed by x)", unknown)
	}
	return t, nil
}
