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
// that floods, or empty if the keys do. Keys can be given one name only if their values add up.
func (r *Rule) Remedy(glob, culprit string, addsUp bool) string {
	match, name := "match: "+strconv.Quote(glob), strings.Trim(strings.ReplaceAll(strings.ReplaceAll(glob, ".*", ""), "_*", ""), "*._")
	if name == "" { // the glob would match good keys too
		match = "regexp: '" + strings.ReplaceAll(regexp.QuoteMeta(glob), `\*`, `[^.]*\d[^.]*`) + "'"
	}
	switch {
	case slices.ContainsFunc(r.attributes, func(a attribute) bool { return string(a.key) == culprit }):
		return fmt.Sprintf("To stop that, take %q out of the rule or mapping for %q", culprit, cmp.Or(r.Match, r.Regexp, glob))
	case culprit != "" && r.own != "":
		return fmt.Sprintf("To stop that, add drop_tags: [%q] to the rule for %q", culprit, r.own)
	case culprit != "":
		return fmt.Sprintf("To stop that, add the rule {%s, drop_tags: [%q]}", match, culprit)
	case name == "" || !addsUp:
		return fmt.Sprintf("To stop that, put first the rule {%s, drop: true}", match)
	case r.Mapped:
		return fmt.Sprintf("To stop that, put first the mapping {%s, name: %q}", match, appendEscaped(nil, []byte(name)))
	}
	return fmt.Sprintf("To stop that, put first the rule {%s, name: %q}", match, name)
}
