package room

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/translate"
)

// Newcomer describes a new series, for the warning. Only Name is needed.
type Newcomer struct {
	// Name is the metric's, and Key is what the sender called it, if that differs.
	Name, Key string
	Attrs     translate.Attrs
	// Remedy says what would stop a flood of such series.
	Remedy func(Cause) string
}

// Cause is what most new series have in common.
type Cause struct {
	// Pattern is their key, with "*" for each component that varies. Numbered is set if all those have digits.
	Pattern  string
	Numbered bool
	// Attribute has the most values among them. It is empty if their names have more, or nothing has several.
	Attribute string
}

// sample has some of the latest new series, whether they got in or not. A series is in it if its
// hash has none of the bits of mask, so one with many lines counts once.
type sample struct {
	series map[uint64]Newcomer
	mask   uint64
	// expires is when the next new series begins a new sample.
	expires int64
}

func (s *sample) add(hash uint64, now int64, describe func() Newcomer) {
	if s.series == nil || now >= s.expires {
		*s = sample{series: map[uint64]Newcomer{}, expires: now + int64(2*time.Minute)}
	}
	if hash&s.mask != 0 {
		return
	}
	if _, known := s.series[hash]; !known {
		s.series[hash] = describe()
	}
	if len(s.series) > 256 {
		s.mask = s.mask<<1 | 1
		maps.DeleteFunc(s.series, func(hash uint64, _ Newcomer) bool { return hash&s.mask != 0 })
	}
}

func (t *Table[V]) nearlyFull(n int) bool { return n >= t.limits.MaxSeries-t.limits.MaxSeries/5 }

// Warn says where the new series come from, once a minute while live entries fill four fifths of the table.
func (t *Table[V]) Warn(report translate.Reporter) {
	if !t.nearlyFull(t.used()) || (t.now < t.nextWarning && t.now >= t.nextWarning-int64(time.Minute)) {
		return
	}
	t.nextWarning = t.now + int64(10*time.Second)
	live := 0
	for s := range t.index.all {
		if !t.isSpare(s) {
			live++
		}
	}
	if !t.nearlyFull(t.used() * live / max(t.index.len(), 1)) {
		return
	}
	t.nextWarning = t.now + int64(time.Minute)
	t.sample.expires = t.now
	members := largestGroup(slices.Collect(maps.Values(t.sample.series)))
	if len(members) < 5 && t.limits.MaxSeries < 10 {
		return // the limit is the only cause
	}
	text := fmt.Sprintf("%d series are live, and max_series is %d", live, t.limits.MaxSeries)
	if t.used() > t.index.len() {
		text += ", with 1 KiB for the name and attributes of each"
	}
	if len(members) >= 2 {
		c := Cause{Attribute: mostVaried(members)}
		c.Pattern, c.Numbered = patternOf(keysOf(members))
		text += fmt.Sprintf(". Of the new series, %d%% are %.120q", 100*len(members)/len(t.sample.series), c.Pattern)
		if c.Attribute != "" {
			text += fmt.Sprintf(", whose attribute %.60q has the most values", c.Attribute)
		}
		if estimate := len(members) * int(t.sample.mask+1); members[0].Remedy != nil && estimate > live/50 { // fewer are no flood
			text += ". " + members[0].Remedy(c)
		}
	}
	report(translate.Problem{Reason: translate.MaxSeries, Cause: text})
}

func keysOf(series []Newcomer) (keys []string) {
	for _, n := range series {
		keys = append(keys, cmp.Or(n.Key, n.Name))
	}
	return keys
}

// largestGroup returns the series of the largest shape or, if one metric has a good part of those, that metric's.
func largestGroup(series []Newcomer) []Newcomer {
	keys := keysOf(series)
	common := commonIn(keys, 0.5)
	members := map[groups][]Newcomer{}
	var shape, metric groups
	for i, n := range series {
		g := groupsOf(keys[i], common)
		wide := groups{byShape: g[byShape]}
		members[g] = append(members[g], n)
		members[wide] = append(members[wide], n)
		if len(members[g]) > len(members[metric]) {
			metric = g
		}
		if len(members[wide]) > len(members[shape]) {
			shape = wide
		}
	}
	if 5*len(members[metric]) > 2*len(members[shape]) {
		return members[metric]
	}
	return members[shape]
}

// mostVaried returns the attribute with the most values, unless the names, or the attributes' keys, have as many.
func mostVaried(series []Newcomer) (attribute string) {
	seen, values := map[translate.Attr]bool{}, map[string]int{}
	for _, n := range series {
		for _, a := range append(slices.Clip(n.Attrs), translate.Attr{Value: n.Name}) {
			if !seen[a] {
				seen[a] = true
				values[a.Key]++
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(values)) {
		if values[key] > values[attribute] {
			attribute = key
		}
	}
	const usualKeys = 16
	if len(values) > max(values[attribute], usualKeys) {
		return ""
	}
	return attribute
}
