package mapping

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/room"
)

// Remedy says how to stop a flood of the series that a rule makes. Keys can be given one name only if their values add up.
func (r *Rule) Remedy(c room.Cause, addsUp bool) string {
	glob, culprit := c.Pattern, c.Attribute
	if slices.ContainsFunc(r.attributes, func(a attribute) bool { return string(a.key) == culprit }) {
		return fmt.Sprintf("To stop that, take %q out of the rule or mapping for %q", culprit, cmp.Or(r.Match, r.Regexp, glob))
	}
	for tag, renamed := range r.RenameTags {
		if renamed == culprit {
			culprit = tag // tags are dropped before they are renamed
			break
		}
	}
	name := strings.Trim(strings.NewReplacer(".*", "", "_*", "").Replace(glob), "*._")
	match, mapping := matchers(c)
	exact := c.Numbered
	if r.Mapped && !r.Unmapped && r.Match != "" && !strings.HasPrefix(mapping, `match: "`) { // no regex comes before a glob
		mapping, exact = "match: "+strconv.Quote(asMappingGlob(glob)), false
	}
	stop := "To stop that, put first the"
	if !exact {
		stop = "This matches good keys of that shape too, so give those an entry before it. " + stop
	}
	switch mergeable := name != "" && name != glob && addsUp; {
	case culprit != "" && r.own != "":
		return fmt.Sprintf("To stop that, add drop_tags: [%q] to the rule for %q", culprit, r.own)
	case culprit != "" && r.Unmapped:
		return fmt.Sprintf(`To stop that, add the mapping {%s, name: %q, labels: {%q: ""}}`, mapping, unchangedName(glob), culprit)
	case culprit != "" && r.Mapped:
		return fmt.Sprintf(`To stop that, give labels: {%q: ""} to the mapping for %q`, culprit, cmp.Or(r.Match, glob))
	case culprit != "":
		return fmt.Sprintf("To stop that, add the rule {%s, drop_tags: [%q]}", match, culprit)
	case name == "" && !c.Numbered:
		return "Their keys have no word in common, so no rule can tell them from others"
	case r.Mapped && mergeable:
		return stop + fmt.Sprintf(" mapping {%s, name: %q}", mapping, appendEscaped(nil, []byte(name)))
	case r.Mapped:
		return stop + fmt.Sprintf(` mapping {%s, name: "dropped", action: drop}`, mapping)
	case mergeable:
		return stop + fmt.Sprintf(" rule {%s, name: %q}", match, strings.ReplaceAll(name, "$", "$$"))
	}
	return stop + fmt.Sprintf(" rule {%s, drop: true}", match)
}

// matchers returns the YAML by which a rule, and a mapping, match a flood's keys. Each "*" is a capture.
func matchers(c room.Cause) (rule, mapping string) {
	wildcard := `([^.]*)`
	if c.Numbered {
		wildcard = `([^.]*\d[^.]*)`
	}
	expr := strings.ReplaceAll(strings.ReplaceAll(regexp.QuoteMeta(c.Pattern), `\*`, wildcard), "'", "''")
	rule, mapping = "regexp: '"+expr+"'", "match: '^"+expr+"$', match_type: regex"
	if c.Numbered && strings.Trim(c.Pattern, "*") != c.Pattern {
		return rule, mapping // with a wildcard at either end, a glob would match good keys too
	}
	rule = "match: " + strconv.Quote(c.Pattern)
	if mappingGlob.MatchString(c.Pattern) {
		mapping = rule
	}
	return rule, mapping
}

// asMappingGlob puts "*" for each component of a pattern that a mapping's glob cannot have, such as "id_*".
func asMappingGlob(pattern string) string {
	components := strings.Split(pattern, ".")
	for i, component := range components {
		if !mappingGlob.MatchString(component) {
			components[i] = "*"
		}
	}
	return strings.Join(components, ".")
}

// unchangedName returns the template of a mapping's name that gives a glob's keys the names that they have with no mapping.
func unchangedName(glob string) string {
	var name []byte
	for i, literal := range strings.Split(glob, "*") {
		if i > 0 {
			name = fmt.Appendf(name, "${%d}", i)
		}
		name = appendEscaped(name, []byte(literal))
	}
	return string(name)
}
