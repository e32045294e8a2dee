package series

import (
	"slices"
	"sort"
	"strings"
)

// order keeps the series of a page sorted, by name and then by labels. Only those that are new need sorting.
type order[V any] struct {
	// sorted lacks the arrivals. Either may have series that have gone, if stale is set.
	sorted, arrivals []position[V]
	stale            bool
	left, right      labelReader
}

// position keeps its place in the order even if the series goes, or gets another name.
type position[V any] struct {
	entry  *Entry[V]
	layout *layout
}

func (p position[V]) gone() bool { return p.entry.layout != p.layout }

// add takes a series that has just been listed.
func (o *order[V]) add(e *Entry[V]) { o.arrivals = append(o.arrivals, position[V]{e, e.layout}) }

func (o *order[V]) compare(a, b position[V]) int {
	switch {
	case a.layout.name != b.layout.name:
		return strings.Compare(a.layout.name, b.layout.name)
	case a.layout.leads && !b.layout.leads:
		return -1
	case b.layout.leads && !a.layout.leads:
		return 1
	}
	return compareLabels(o.left.read(a.layout, a.entry.key), o.right.read(b.layout, b.entry.key))
}

// settle leaves sorted with each series that has a name, once.
func (o *order[V]) settle() {
	if o.stale {
		o.sorted = slices.DeleteFunc(o.sorted, position[V].gone)
		o.arrivals = slices.DeleteFunc(o.arrivals, position[V].gone)
		o.stale = false
	}
	if len(o.arrivals) == 0 {
		return
	}
	slices.SortFunc(o.arrivals, o.compare)
	unmoved := len(o.sorted)
	o.sorted = append(o.sorted, o.arrivals...)
	for earlierArrivals, p := range slices.Backward(o.arrivals) {
		at := o.firstAfter(o.sorted[:unmoved], p)
		copy(o.sorted[at+earlierArrivals+1:], o.sorted[at:unmoved])
		o.sorted[at+earlierArrivals] = p
		unmoved = at
	}
	o.arrivals = nil
	// A series that ended and came back under its old name is there twice.
	o.sorted = slices.CompactFunc(o.sorted, func(a, b position[V]) bool { return a.entry == b.entry })
}

func (o *order[V]) firstAfter(sorted []position[V], p position[V]) int {
	return sort.Search(len(sorted), func(i int) bool { return o.compare(sorted[i], p) > 0 })
}
