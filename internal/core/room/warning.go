package room

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/translate"
)

// Cause is what makes the largest group of a table large.
type Cause struct {
	// Pattern is the group's.
	Pattern string
	// Attribute has the most values in the group. It is empty if the names have more, or nothing has several.
	Attribute string
	// Size is the number of series in the group.
	Size int
}

// NearlyFull reports whether the table has four fifths of the entries that it may.
func (t *Table[V]) NearlyFull() bool { return t.nearlyFull(t.index.len()) }

func (t *Table[V]) nearlyFull(n int) bool { return n >= t.limits.MaxSeries-t.limits.MaxSeries/5 }

// Warn names the largest group once a minute, while live entries fill four fifths of the table. Until then it costs nothing.
func (t *Table[V]) Warn(report translate.Reporter) {
	if !t.NearlyFull() || (t.now < t.nextWarning && t.now >= t.nextWarning-int64(time.Minute)) {
		return
	}
	t.nextWarning = t.now + int64(10*time.Second)
	live := slices.DeleteFunc(slices.Collect(t.index.all), func(s *slot[V]) bool { _, spare := t.spare(s); return spare })
	if !t.nearlyFull(len(live)) {
		return
	}
	t.nextWarning = t.now + int64(time.Minute)
	members := t.largestGroup(live)
	if len(members) == 1 && len(live) < 10 {
		return // the limit is the only cause
	}
	newest := slices.MaxFunc(members, byArrival)
	c := Cause{Pattern: Pattern(t.owner.Name(newest.key, &newest.value)), Attribute: t.mostVaried(members), Size: len(members)}
	text := fmt.Sprintf("%d series are live, and max_series is %d. The largest group is %.120q, with %d%% of them", len(live), t.limits.MaxSeries, c.Pattern, 100*c.Size/len(live))
	if c.Attribute != "" {
		text += fmt.Sprintf(", and its attribute %.60q has the most values", c.Attribute)
	}
	if t.owner.Remedy != nil && c.Size > max(len(live)/25, 1) { // a smaller group is no cause
		text += ". " + t.owner.Remedy(c, &newest.value)
	}
	report(translate.Problem{Reason: translate.MaxSeries, Cause: text})
}

func (t *Table[V]) largestGroup(slots []*slot[V]) []*slot[V] {
	sizes := map[Group]int{}
	var largest Group
	for _, s := range slots {
		g := t.groupOf(s)
		sizes[g]++
		if sizes[g] > sizes[largest] {
			largest = g
		}
	}
	return slices.DeleteFunc(slices.Clone(slots), func(s *slot[V]) bool { return t.groupOf(s) != largest })
}

// mostVaried returns the attribute with the most values among some of a group's members, unless their names, or their attributes' keys, have as many.
func (t *Table[V]) mostVaried(members []*slot[V]) (attribute string) {
	const sample = 4096
	seen, values := map[translate.Attr]bool{}, map[string]int{}
	note := func(a translate.Attr) {
		if !seen[a] {
			seen[a] = true
			values[a.Key]++
		}
	}
	for i := 0; i < len(members) && t.owner.Attrs != nil; i += len(members)/sample + 1 {
		note(translate.Attr{Value: t.owner.Name(members[i].key, &members[i].value)})
		for _, a := range t.owner.Attrs(&members[i].value) {
			note(a)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if values[key] > values[attribute] {
			attribute = key
		}
	}
	const usualKeys = 32
	if len(values) > max(values[attribute], usualKeys) {
		return ""
	}
	return attribute
}
