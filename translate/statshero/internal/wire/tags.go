package wire

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/translate"
)

// ErrTags refuses a line with too many tags.
var ErrTags = &Error{translate.TooLarge, fmt.Sprintf("the line has more than %d tags", limit.Attributes)}

// Tag points into a line, a rule or a buffer.
type Tag struct{ Key, Value []byte }

// Tags may have a key twice until they are settled. The last then wins.
type Tags []Tag

// flagValue is that of a tag that has none. To Prometheus, an empty label is no label.
var flagValue = []byte("true")

// AddFields adds DogStatsD's "key:value,flag".
func (t *Tags) AddFields(text []byte, flags bool) {
	for len(text) > 0 && len(*t) <= limit.Attributes {
		var one []byte
		one, text, _ = bytes.Cut(text, []byte{','})
		key, value, valued := bytes.Cut(bytes.TrimPrefix(one, []byte{'#'}), []byte{':'})
		if !valued && flags {
			value = flagValue
		}
		t.Add(key, value)
	}
}

// Add adds a tag, unless its key or its value is empty.
func (t *Tags) Add(key, value []byte) {
	if len(key) > 0 && len(value) > 0 {
		*t = append(*t, Tag{key, value})
	}
}

// CutFromKey adds the tags of "name,k=v" (Influx), "name#k=v" (Librato),
// "name[k=v]" (SignalFx) or "name;k=v" (Graphite), and returns the name in two
// parts. A key such as "Users#show" has none.
func (t *Tags) CutFromKey(key []byte) (name, rest []byte) {
	equals := bytes.IndexByte(key, '=')
	if equals < 0 {
		return key, nil
	}
	at := bytes.LastIndexAny(key[:equals], ",#;[")
	if at < 0 {
		return key, nil
	}
	at = bytes.IndexByte(key, key[at])
	text, separator := key[at+1:], []byte{','}
	switch key[at] {
	case ';':
		separator[0] = ';'
	case '[':
		var closed bool
		if text, rest, closed = bytes.Cut(text, []byte{']'}); !closed {
			return key, nil
		}
	}
	for len(text) > 0 && len(*t) <= limit.Attributes {
		var one []byte
		one, text, _ = bytes.Cut(text, separator)
		k, v, valued := bytes.Cut(one, []byte{'='})
		if !valued {
			v = flagValue
		}
		t.Add(k, v)
	}
	return key[:at], rest
}

// Has reports whether a tag has the key.
func (t Tags) Has(key []byte) bool {
	return slices.ContainsFunc(t, func(t Tag) bool { return bytes.Equal(t.Key, key) })
}

// Settle puts the tags in order, each key once.
func (t *Tags) Settle() {
	if len(*t) > 1 {
		slices.Reverse(*t)
		slices.SortStableFunc(*t, func(a, b Tag) int { return bytes.Compare(a.Key, b.Key) })
		*t = slices.CompactFunc(*t, func(a, b Tag) bool { return bytes.Equal(a.Key, b.Key) })
	}
}

// Attrs returns a copy of settled tags.
func (t Tags) Attrs() (attrs translate.Attrs) {
	if len(t) > 0 {
		attrs = make(translate.Attrs, len(t))
	}
	for i, one := range t {
		attrs[i] = translate.Attr{Key: string(one.Key), Value: string(one.Value)}
	}
	return attrs
}
