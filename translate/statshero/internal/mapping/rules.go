package mapping

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/pattern"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// Spec is statshero.Rule, which documents the fields and converts to it.
type Spec struct {
	Match        string
	Regexp       string
	Type         string
	Name         string
	Attributes   map[string]string
	Unit         string
	Scale        float64
	Drop         bool
	Description  string
	Buckets      []float64
	TTL          time.Duration
	Monotonic    *bool
	DropTags     []string
	RenameTags   map[string]string
	Quantiles    []float64
	RunningTotal bool
}

// Rule is a checked Spec, or one mapping of a mapping file.
type Rule struct {
	// Buckets is empty, but not nil, for a mapping whose only bucket is +Inf.
	Spec
	pattern    *pattern.Pattern
	types      wire.Type
	name       pattern.Template
	attributes []attribute
	// secondsScale, if set, takes the place of scale for values in milliseconds.
	scale, secondsScale *Scale
	// Mapped is set if names are spelled as statsd_exporter does, and honorTags if
	// a line's tags win over attributes.
	Mapped, honorTags bool
	// Unmapped is set for the rule that has a mapping file's defaults.
	Unmapped bool
	Version  int    // of the mapping file
	set      *Rules // that has the rule
	// Summary is nil if samples become a histogram.
	Summary *Summary
	// Native is zero unless a histogram has native buckets too.
	Native histogram.NativeOptions
	// own is the pattern of the user's rule that this is, or has been edited by.
	own string
	// edited is nil unless the rule only edits. It then has what each later rule becomes, once that has been needed.
	edited []atomic.Pointer[Rule]
}

type attribute struct {
	key   []byte
	value pattern.Template
}

// Fractional reports whether the rule's scale makes fractions of whole values.
func (r *Rule) Fractional() bool { return r.scale.fractional() }

// Factor returns what the rule multiplies a counter's or a gauge's values by.
func (r *Rule) Factor() float64 {
	if r.scale == nil {
		return 1
	}
	return r.scale.factor / cmp.Or(r.scale.divisor, 1)
}

// grain is a small part of the rule's ttl, and of an age of its summaries.
func (r *Rule) grain() time.Duration {
	grain := cmp.Or(r.TTL, math.MaxInt64) / 20
	if r.Summary != nil {
		grain = min(grain, r.Summary.MaxAge/time.Duration(r.Summary.AgeBuckets)/10)
	}
	return grain
}

func (r *Rule) scaleFor(t wire.Type) *Scale {
	if r.secondsScale != nil && t&(wire.PlainMS|wire.FramedH) != 0 {
		return r.secondsScale
	}
	return r.scale
}

// Rules is the rules in force. It never changes.
type Rules struct {
	// rules ends with one for the keys that no other matches.
	rules []Rule
	index *pattern.Index
	// own counts those that are not from the mapping file.
	own int
	// Mappings counts the mapping file's entries.
	Mappings int
	// Grain is how exactly the rules need to know when a line came.
	Grain time.Duration
}

func newRuleSet(own []Rule, mapped mappingRules, version int) *Rules {
	s := &Rules{rules: slices.Concat(own, mapped.rules, []Rule{{}}), own: len(own), Mappings: mapped.entries, Grain: math.MaxInt64}
	var patterns []*pattern.Pattern
	for i := range s.rules {
		r := &s.rules[i]
		r.Version = version
		r.set = s
		s.Grain = min(s.Grain, r.grain())
		if r.own != "" && r.onlyEdits() {
			r.edited = make([]atomic.Pointer[Rule], len(s.rules))
		}
		if r.pattern != nil {
			patterns = append(patterns, r.pattern)
		}
	}
	s.index = pattern.NewIndex(patterns)
	return s
}

// Version counts the changes of the mapping file.
func (s *Rules) Version() int { return s.rules[0].Version }

// find returns the first rule that matches, and fills in m. If that rule only edits, it is laid
// over the first of a preset or the mapping file that matches.
func (s *Rules) find(key []byte, t wire.Type, scratch *[]int32, m *pattern.Match) *Rule {
	*scratch = s.index.Candidates(*scratch, key)
	var edit *Rule
	found := len(s.rules) - 1
	for _, i := range *scratch {
		r := &s.rules[i]
		if r.types&t == 0 || (edit != nil && r.own != "") || !r.pattern.Match(key, m) {
			continue
		}
		if r.edited == nil {
			found = int(i)
			break
		}
		edit = r
	}
	if edit == nil {
		return &s.rules[found]
	}
	if edit.edited[found].Load() == nil {
		edit.edited[found].Store(edit.over(s.rules[found]))
	}
	return edit.edited[found].Load()
}

func compileRules(rules []Spec) (out []Rule, err error) {
	out = make([]Rule, len(rules))
	for i, r := range rules {
		if out[i], err = compileRule(r); err != nil {
			return nil, fmt.Errorf("rules[%d]: %w", i, err)
		}
	}
	return out, nil
}

var ruleTypes = map[string]wire.Type{
	"": wire.FramedTypes | wire.PlainTypes, "m": wire.FramedM | wire.PlainC, "mr": wire.FramedMR, "g": wire.FramedG | wire.PlainG, "h": wire.FramedH | wire.PlainH | wire.PlainMS,
	"c": wire.PlainC, "ms": wire.PlainMS, "d": wire.PlainD, "s": wire.PlainS,
}

// CompilePattern is for the rules of both directions.
func CompilePattern(match, regexp string) (*pattern.Pattern, error) {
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

// CheckScale names the setting if it is wrong.
func CheckScale(scale float64) error {
	if !(scale >= 0 && scale < 1<<53) {
		return fmt.Errorf("scale must be positive and below 2^53, not %v", scale)
	}
	return nil
}

func compileRule(from Spec) (r Rule, err error) {
	r = Rule{Spec: from, types: ruleTypes[from.Type], scale: NewScale(from.Scale)}
	r.Buckets = append([]float64(nil), r.Buckets...)
	r.DropTags = slices.Clone(r.DropTags)
	r.RenameTags = maps.Clone(r.RenameTags)
	if r.pattern, err = CompilePattern(r.Match, r.Regexp); err != nil {
		return r, err
	}
	switch {
	case r.types == 0:
		return r, fmt.Errorf("type must be m, mr, g, h, c, ms, d or s, not %q", r.Type)
	case r.TTL < 0:
		return r, fmt.Errorf("ttl must be positive, not %s", r.TTL)
	case slices.Contains(slices.Collect(maps.Values(r.RenameTags)), ""):
		return r, errors.New("rename_tags: a new name is empty")
	case len(r.Quantiles) > 0 && len(r.Buckets) > 0:
		return r, errors.New("give buckets or quantiles, not both")
	case r.RunningTotal && r.Monotonic != nil && !*r.Monotonic:
		return r, errors.New("a running_total cannot have monotonic: false")
	case len(r.Quantiles) > 0:
		if r.Summary, err = newSummary(r.Quantiles, 0, 0); err != nil {
			return r, err
		}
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
	return r, CheckScale(r.Scale)
}

// compileTemplate refuses references that would silently give nothing.
func compileTemplate(p *pattern.Pattern, text string) (pattern.Template, error) {
	t, unknown := p.Template(text)
	if unknown != "" {
		return nil, fmt.Errorf("the pattern has no capture %q (write ${1}x for capture 1 followed by x)", unknown)
	}
	return t, nil
}
