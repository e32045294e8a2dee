package statshero

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// Rule turns the keys that it matches into a name and attributes.
type Rule struct {
	// Match is a glob on the whole key. "*" stands for part or all of one
	// component and "**" for one or more components. Each is a capture.
	Match string `mapstructure:"match"`
	// Regexp, in RE2 syntax, must match the whole key. Give it or Match.
	Regexp string `mapstructure:"regexp"`
	// Type limits the rule to one wire type: "m", "mr", "g" or "h".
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
}

type rule struct {
	Rule
	pattern *regexp.Regexp
	scale   *scale
}

// target is what the rules make of a key.
type target struct {
	name, unit string
	attrs      translate.Attrs
	scale      *scale
	drop       bool
}

func applyRules(rules []rule, key string, typ wireType) target {
	for i := range rules {
		r := &rules[i]
		if r.Type != "" && r.Type != wireNames[typ] {
			continue
		}
		match := r.pattern.FindStringSubmatchIndex(key)
		if match == nil {
			continue
		}
		t := target{name: key, unit: r.Unit, scale: r.scale, drop: r.Drop}
		if name := r.pattern.ExpandString(nil, r.Name, key, match); len(name) > 0 {
			t.name = string(name)
		}
		for k, template := range r.Attributes {
			t.attrs = append(t.attrs, translate.Attr{Key: k, Value: string(r.pattern.ExpandString(nil, template, key, match))})
		}
		t.attrs.Sort()
		return t
	}
	return target{name: key}
}

func compileRules(rules []Rule, preset string) ([]rule, error) {
	switch preset {
	case "":
	case PresetStatsHero:
		rules = slices.Concat(rules, statsHeroRules())
	default:
		return nil, fmt.Errorf("preset must be %s, not %q", PresetStatsHero, preset)
	}
	out := make([]rule, len(rules))
	for i, r := range rules {
		var err error
		if out[i], err = compileRule(r); err != nil {
			return nil, fmt.Errorf("rules[%d]: %w", i, err)
		}
	}
	return out, nil
}

var globWildcards = strings.NewReplacer(`\*\*`, `(.+)`, `\*`, `([^.]+)`)

func compileRule(r Rule) (rule, error) {
	switch {
	case (r.Match == "") == (r.Regexp == ""):
		return rule{}, errors.New("give one of match and regexp")
	case r.Type != "" && !slices.Contains(wireNames[:], r.Type):
		return rule{}, fmt.Errorf("type must be m, mr, g or h, not %q", r.Type)
	case !(r.Scale >= 0 && r.Scale < 1<<53):
		return rule{}, fmt.Errorf("scale must be positive and below 2^53, not %v", r.Scale)
	}
	expr := r.Regexp
	if r.Match != "" {
		expr = globWildcards.Replace(regexp.QuoteMeta(r.Match))
	}
	// Compiled alone first, so that "a)(b" is refused and errors quote the user.
	pattern, err := regexp.Compile(expr)
	if err == nil {
		pattern, err = regexp.Compile(`^(?:` + expr + `)$`)
	}
	if err != nil {
		return rule{}, fmt.Errorf("regexp: %w", err)
	}
	if err := checkCaptures(pattern, r.Name); err != nil {
		return rule{}, fmt.Errorf("name: %w", err)
	}
	for key, template := range r.Attributes {
		if key == "" {
			return rule{}, errors.New("attributes: a key is empty")
		}
		if err := checkCaptures(pattern, template); err != nil {
			return rule{}, fmt.Errorf("attributes::%s: %w", key, err)
		}
	}
	return rule{Rule: r, pattern: pattern, scale: newScale(r.Scale)}, nil
}

var captureRef = regexp.MustCompile(`\$\$|\$\{?([\pL\pN_]+)`)

// checkCaptures refuses references that would silently expand to nothing.
func checkCaptures(pattern *regexp.Regexp, template string) error {
	for _, ref := range captureRef.FindAllStringSubmatch(template, -1) {
		n, err := strconv.Atoi(ref[1])
		if ref[1] != "" && (err != nil || n > pattern.NumSubexp()) && pattern.SubexpIndex(ref[1]) < 0 {
			return fmt.Errorf("the pattern has no capture %q (write ${1}x for capture 1 followed by x)", ref[1])
		}
	}
	return nil
}

// scale multiplies values. A nil *scale is 1.
type scale struct {
	factor float64
	// divisor is set if it is whole: 9/1000 is 0.009, but 9*0.001 is above it,
	// and so in the next bucket.
	divisor float64
}

func newScale(factor float64) *scale {
	if factor == 0 || factor == 1 {
		return nil
	}
	s := &scale{factor: factor}
	if d := math.Round(1 / factor); 1/d == factor {
		s.divisor = d
	}
	return s
}

func (s *scale) fractional() bool { return s != nil && s.factor != math.Trunc(s.factor) }

func (s *scale) apply(n translate.Number) translate.Number {
	switch {
	case s == nil:
		return n
	case s.divisor != 0:
		return translate.Float(n.Float64() / s.divisor)
	case s.fractional():
		return translate.Float(n.Float64() * s.factor)
	default:
		return number.Mul(n, int64(s.factor))
	}
}
