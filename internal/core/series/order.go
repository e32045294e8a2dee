package series

import (
	"slices"
	"sort"
	"strings"
)

// order keeps the series of a page sorted. Only those that are new need sorting.
type order[V any] struct {
	// sorted lacks the arrivals. Either may have series that have gone, if stale is set.
	sorted, arrivals []position[V]
	stale            bool
}

// position keeps its order even if the series goes.
type position[V any] struct {
	order string
	entry *Entry[V]
}

func (p position[V]) gone() bool { return p.entry.Order != p.order }

// add takes a series that has just been named.
func (o *order[V]) add(e *Entry[V]) { o.arrivals = append(o.arrivals, position[V]{e.Order, e}) }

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
	slices.SortFunc(o.arrivals, func(a, b position[V]) int { return strings.Compare(a.order, b.order) })
	unmoved := len(o.sorted)
	o.sorted = append(o.sorted, o.arrivals...)
	for earlierArrivals, p := range slices.Backward(o.arrivals) {
		at := firstAfter(o.sorted[:unmoved], p.order)
		copy(o.sorted[at+earlierArrivals+1:], o.sorted[at:unmoved])
		o.sorted[at+earlierArrivals] = p
		unmoved = at
	}
	o.arrivals = nil
	// A series that ended and came back under its old name is there twice.
	o.sorted = slices.CompactFunc(o.sorted, func(a, b position[V]) bool { return a.entry == b.entry })
}

func firstAfter[V any](sorted []position[V], order string) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i].order > order })
}
