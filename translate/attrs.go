package translate

import (
	"slices"
	"strings"
)

// AttrType is the type that an attribute's value had in OpenTelemetry.
type AttrType uint8

// The attribute types. AttrOther is a list, a map or bytes.
const (
	AttrString AttrType = iota
	AttrInt
	AttrFloat
	AttrBool
	AttrOther
)

// Attr is an attribute with its value as text. Type keeps the number 200 and
// the string "200" in separate series.
type Attr struct {
	Key, Value string
	Type       AttrType
}

// Attrs is a set of attributes, sorted by key, with no key twice.
type Attrs []Attr

// NewAttrs returns the string attributes in m.
func NewAttrs(m map[string]string) Attrs {
	var a Attrs
	for k, v := range m {
		a = append(a, Attr{Key: k, Value: v})
	}
	a.Sort()
	return a
}

// Sort puts a in key order.
func (a Attrs) Sort() {
	slices.SortStableFunc(a, func(x, y Attr) int { return strings.Compare(x.Key, y.Key) })
}

// Get returns the value of key, and whether it is there.
func (a Attrs) Get(key string) (string, bool) {
	for i := range a {
		if a[i].Key == key {
			return a[i].Value, true
		}
	}
	return "", false
}

// Value returns the value of key, or "".
func (a Attrs) Value(key string) string {
	v, _ := a.Get(key)
	return v
}

// With returns a copy of a in which key has the given string value.
func (a Attrs) With(key, value string) Attrs {
	out := append(a.Without(key), Attr{Key: key, Value: value})
	out.Sort()
	return out
}

// Without returns a copy of a that lacks the given keys.
func (a Attrs) Without(keys ...string) Attrs {
	out := make(Attrs, 0, len(a)+1)
	for _, attr := range a {
		if !slices.Contains(keys, attr.Key) {
			out = append(out, attr)
		}
	}
	return out
}
