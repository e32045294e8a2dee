package mapping

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Remedy says how to stop the flood of series that a rule makes of the keys that match a glob. culprit is the attribute
// that floods, or empty if no one does. Keys can be given one name only if their values add up.
func (r *Rule) Remedy(glob, culprit string, addsUp bool) string {
	name := strings.Trim(strings.ReplaceAll(strings.ReplaceAll(glob, ".*", ""), "_*", ""), "*._")
	match, mapping := "match: "+strconv.Quote(glob), "match: "+strconv.Quote(glob)
	if strings.Trim(glob, "*") != glob { // with a wildcard at either end, the glob would match good keys too
		expr := strings.ReplaceAll(regexp.QuoteMeta(glob), `\*`, `[^.]*\d[^.]*`)
		match, mapping = "regexp: '"+expr+"'", "match: '^"+expr+"$', match_type: regex"
	}
	own := slices.ContainsFunc(r.attributes, func(a attribute) bool { return string(a.key) == culprit })
	for tag, renamed := range r.RenameTags {
		if renamed == culprit {
			culprit = tag // tags are dropped before they are renamed
			break
		}
	}
	switch mergeable := name != "" && name != glob && addsUp; {
	case own:
		return fmt.Sprintf("To stop that, take %q out of the rule or mapping for %q", culprit, cmp.Or(r.Match, r.Regexp, glob))
	case culprit != "" && r.own != "":
		return fmt.Sprintf("To stop that, add drop_tags: [%q] to the rule for %q", culprit, r.own)
	case culprit != "" && r.Unmapped && name == glob:
		return fmt.Sprintf(`To stop that, add the mapping {%s, name: %q, labels: {%s: ""}}`, mapping, appendEscaped(nil, []byte(name)), culprit)
	case culprit != "" && r.Mapped:
		return fmt.Sprintf(`To stop that, give labels: {%s: ""} to the mapping for %q`, culprit, cmp.Or(r.Match, glob))
	case culprit != "":
		return fmt.Sprintf("To stop that, add the rule {%s, drop_tags: [%q]}", match, culprit)
	case r.Mapped && mergeable:
		return fmt.Sprintf("To stop that, put first the mapping {%s, name: %q}", mapping, appendEscaped(nil, []byte(name)))
	case r.Mapped:
		return fmt.Sprintf(`To stop that, put first the mapping {%s, name: "dropped", action: drop}`, mapping)
	case mergeable:
		return fmt.Sprintf("To stop that, put first the rule {%s, name: %q}", match, name)
	}
	return fmt.Sprintf("To stop that, put first the rule {%s, drop: true}", match)
}
