package series

import (
	"cmp"
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/translate"
)

// Type is a family's type, as Prometheus has them.
type Type uint8

// The types.
const (
	Gauge Type = iota
	Counter
	Histogram
	Summary
)

func (t Type) String() string { return [...]string{"gauge", "counter", "histogram", "summary"}[t] }

// TypeOf returns the type that shows a metric's current value.
func TypeOf(m *translate.Metric) Type {
	switch {
	case m.Kind == translate.Summary:
		return Summary
	case m.Kind >= translate.Histogram:
		return Histogram
	case m.Kind == translate.Sum && m.Monotonic:
		return Counter
	}
	return Gauge
}

// Listing is how a page shows a series.
type Listing struct {
	// Name is that of the series' family.
	Name string
	Type Type
	// Labels are in the order in which they are written.
	Labels translate.Attrs
	// Leads puts the series before those of its family that lack the flag. A family has the type of its first series.
	Leads bool
}

// layout is a Listing without the values that a series' key already has. So the series
// of one metric mostly share one, and the text of their labels is held once. It never changes.
type layout struct {
	name   string
	labels []labelSource
	typ    Type
	leads  bool
}

// labelSource is a label. Unless attr is negative, its value is that of the attribute with that index.
type labelSource struct {
	label translate.Attr
	attr  int
}

// mostLayouts bounds the search among those of one family. Each set of attribute keys needs one.
const mostLayouts = 8

// List puts a series on the page. A Config.Admit must call it, with the attributes of the series' Origin.
func (s *Store[V]) List(e *Entry[V], attrs translate.Attrs, l Listing) {
	var few [16]labelSource
	labels, next := few[:0], 0
	for _, label := range l.Labels {
		source := labelSource{label, -1}
		for i := range attrs { // labels are mostly in the attributes' order, so the search begins after the last match
			if at := (next + i) % len(attrs); attrs[at].Value == label.Value {
				source = labelSource{translate.Attr{Key: label.Key, Type: label.Type}, at}
				next = at + 1
				break
			}
		}
		labels = append(labels, source)
	}
	known := &e.family.layouts
	i := slices.IndexFunc(*known, func(k *layout) bool {
		return k.name == l.Name && k.typ == l.Type && k.leads == l.Leads && slices.Equal(k.labels, labels)
	})
	if i < 0 {
		i = min(len(*known), mostLayouts-1)
		*known = append((*known)[:i], &layout{l.Name, append([]labelSource(nil), labels...), l.Type, l.Leads})
	}
	e.layout = (*known)[i]
	s.order.add(e)
}

// labelReader puts labels together, in buffers that it reuses.
type labelReader struct{ attrs, labels translate.Attrs }

// read returns the labels of the series with a key, which are valid until the next call.
func (r *labelReader) read(l *layout, key string) translate.Attrs {
	r.labels = r.labels[:0]
	if len(l.labels) > 0 {
		r.attrs = ident.AppendParsed(r.attrs[:0], key[familyIDSize:])
	}
	for i := range l.labels {
		r.labels = append(r.labels, l.labels[i].label)
		if attr := l.labels[i].attr; attr >= 0 {
			r.labels[i].Value = r.attrs[attr].Value
		}
	}
	return r.labels
}

// compareLabels orders two series as their text, such as a="1",b="2", would sort.
func compareLabels(a, b translate.Attrs) int {
	for i := range min(len(a), len(b)) {
		if a[i].Key != b[i].Key {
			return strings.Compare(a[i].Key+"=", b[i].Key+"=")
		}
		if x, y := a[i].Value, b[i].Value; x != y {
			same := 0
			for same < min(len(x), len(y)) && x[same] == y[same] {
				same++
			}
			return cmp.Compare(written(x, same), written(y, same))
		}
	}
	return cmp.Compare(len(a), len(b))
}

// written returns the two bytes that text has for a value's byte, or for its closing quotation mark.
func written(value string, at int) int {
	switch {
	case at == len(value):
		return '"' << 8
	case value[at] == '\n':
		return '\\'<<8 | 'n'
	case value[at] == '\\', value[at] == '"':
		return '\\'<<8 | int(value[at])
	}
	return int(value[at]) << 8
}
