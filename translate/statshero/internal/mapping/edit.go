package mapping

import (
	"cmp"
	"maps"
	"slices"
)

// onlyEdits reports whether a rule changes tags, a counter's reading or the ttl, and says nothing else of its series.
func (s *Spec) onlyEdits() bool {
	edits := s.DropTags != nil || s.RenameTags != nil || s.RunningTotal || s.Monotonic != nil || s.TTL != 0
	decides := s.Name+s.Unit+s.Description != "" || len(s.Attributes)+len(s.Buckets)+len(s.Quantiles) > 0 || NewScale(s.Scale) != nil || s.Drop
	return edits && !decides
}

// over returns another rule with this one's edits.
func (r *Rule) over(other Rule) *Rule {
	// A mapping has respelled a line's tags before they are edited.
	spelled := func(key string) string {
		if other.Mapped {
			return string(appendEscaped(nil, []byte(key)))
		}
		return key
	}
	other.own = r.own
	other.RunningTotal = r.RunningTotal
	other.Monotonic = r.Monotonic
	other.TTL = cmp.Or(r.TTL, other.TTL)
	for _, key := range r.DropTags {
		other.DropTags = append(other.DropTags, spelled(key))
	}
	other.RenameTags = map[string]string{}
	for _, key := range slices.Sorted(maps.Keys(r.RenameTags)) {
		other.RenameTags[spelled(key)] = spelled(r.RenameTags[key])
	}
	return &other
}
