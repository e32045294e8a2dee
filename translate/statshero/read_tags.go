package statshero

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/translate"
)

var errTags = &inputError{translate.TooLarge, fmt.Sprintf("the line has more than %d tags", limit.Attributes)}

// tag points into a line, a rule or a buffer.
type tag struct{ key, value []byte }

// tags may have a key twice until they are settled. The last then wins.
type tags []tag

// flagValue is that of a tag that has none. To Prometheus, an empty label is no label.
var flagValue = []byte("true")

// addFields adds DogStatsD's "key:value,flag".
func (t *tags) addFields(text []byte, flags bool) {
	for len(text) > 0 && len(*t) <= limit.Attributes {
		var one []byte
		one, text, _ = bytes.Cut(text, []byte{','})
		key, value, valued := bytes.Cut(bytes.TrimPrefix(one, []byte{'#'}), []byte{':'})
		if !valued && flags {
			value = flagValue
		}
		t.add(key, value)
	}
}

func (t *tags) add(key, value []byte) {
	if len(key) > 0 && len(value) > 0 {
		*t = append(*t, tag{key, value})
	}
}

// cutFromKey adds the tags of "name,k=v" (Influx), "name#k=v" (Librato),
// "name[k=v]" (SignalFx) or "name;k=v" (Graphite), and returns the name in two
// parts. A key such as "Users#show" has none.
func (t *tags) cutFromKey(key []byte) (name, rest []byte) {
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
		t.add(k, v)
	}
	return key[:at], rest
}

func (t tags) has(key []byte) bool {
	return slices.ContainsFunc(t, func(t tag) bool { return bytes.Equal(t.key, key) })
}

// settle puts the tags in order, each key once.
func (t *tags) settle() {
	if len(*t) > 1 {
		slices.Reverse(*t)
		slices.SortStableFunc(*t, func(a, b tag) int { return bytes.Compare(a.key, b.key) })
		*t = slices.CompactFunc(*t, func(a, b tag) bool { return bytes.Equal(a.key, b.key) })
	}
}

func (t tags) attrs() (attrs translate.Attrs) {
	if len(t) > 0 {
		attrs = make(translate.Attrs, len(t))
	}
	for i, one := range t {
		attrs[i] = translate.Attr{Key: string(one.key), Value: string(one.value)}
	}
	return attrs
}
