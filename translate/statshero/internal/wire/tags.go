package wire

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/translate"
)

// ErrTags refuses a line with too many tags.
var ErrTags = &Error{translate.TooLarge, fmt.Sprintf("the line has more than %d tags", limit.Attributes)}

// MaxTagged is the most bytes in a key with its tags. A page repeats them for each bucket of a histogram.
const MaxTagged = 16 << 10

// ErrLongTags refuses a line past MaxTagged.
var ErrLongTags = &Error{translate.TooLarge, "the key and its tags are longer than 16 KiB"}

// Tag points into a line, a rule or a buffer.
type Tag struct{ Key, Value []byte }

// Tags may have a key twice until they are settled. The last then wins.
type Tags []Tag

// flagValue is that of a tag that has none. To Prometheus, an empty label is no label.
var flagValue = []byte("true")

// TagStyles is statshero.TagStyles.
type TagStyles uint8

// The styles.
const (
	DogStatsD TagStyles = 1 << iota
	InfluxDB
	Librato
	SignalFX
)

// AddFields adds DogStatsD's "key:value,flag", and returns how many it has left out.
func (t *Tags) AddFields(text []byte, flags bool) (skipped int) {
	return t.addList(text, ',', ':', flags)
}

// addList adds the tags of a list. flags says whether a tag with no value is kept.
func (t *Tags) addList(text []byte, separator, equals byte, flags bool) (skipped int) {
	for len(text) > 0 && len(*t) <= limit.Attributes {
		var one []byte
		one, text = cutTag(text, separator, equals)
		key, value, valued := bytes.Cut(bytes.TrimPrefix(one, []byte{'#'}), []byte{equals})
		if !valued && flags {
			value = flagValue
		}
		skipped += Bit(len(key) == 0 || len(value) == 0)
		t.Add(key, value)
	}
	return skipped
}

// cutTag cuts text at the first separator that is not escaped, and drops the backslashes of those that are. Some
// clients have no escapes, so a backslash ends a value if what follows is a tag with a value of its own.
func cutTag(text []byte, separator, equals byte) (first, rest []byte) {
	var joined []byte
	first, rest, found := bytes.Cut(text, []byte{separator})
	for found && bytes.HasSuffix(first, []byte{'\\'}) {
		next, after, more := bytes.Cut(rest, []byte{separator})
		if bytes.Count(next, []byte{equals}) > bytes.Count(next, []byte{'\\', equals}) {
			break
		}
		joined = append(append(joined, first[:len(first)-1]...), separator)
		first, rest, found = next, after, more
	}
	if joined != nil {
		first = append(joined, first...)
	}
	return first, rest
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
	text, separator := key[at+1:], byte(',')
	switch key[at] {
	case ';':
		separator = ';'
	case '[':
		var closed bool
		text, rest, closed = bytes.Cut(text, []byte{']'})
		if !closed {
			return key, nil
		}
	}
	t.addList(text, separator, '=', true)
	return key[:at], rest
}

// CutAsStatsdExporter is CutFromKey with that program's names: it knows no Graphite tags,
// and ends a name at "," or "#" even if no tag follows.
func (t *Tags) CutAsStatsdExporter(key []byte, ignored TagStyles) (name, rest []byte, skipped int) {
	switch opening, closing := bytes.IndexByte(key, '['), bytes.IndexByte(key, ']'); {
	case ignored&SignalFX != 0:
	case 0 <= opening && opening < closing:
		return key[:opening], key[closing+1:], t.addList(key[opening+1:closing], ',', '=', false)
	case opening >= 0 || closing >= 0:
		return key, nil, 1
	}
	for i, c := range key {
		if (c == ',' && ignored&InfluxDB == 0) || (c == '#' && ignored&Librato == 0) {
			return key[:i], nil, t.addList(key[i+1:], ',', '=', false)
		}
	}
	return key, nil, 0
}

// JoinRepeated makes one tag of those with one key. Its values are sorted, and joined by commas.
func (t *Tags) JoinRepeated() {
	if len(*t) < 2 {
		return
	}
	compare := func(a, b Tag) int { return cmp.Or(bytes.Compare(a.Key, b.Key), bytes.Compare(a.Value, b.Value)) }
	slices.SortFunc(*t, compare)
	all := slices.CompactFunc(*t, func(a, b Tag) bool { return compare(a, b) == 0 })
	*t = all[:1]
	for _, one := range all[1:] {
		if last := &(*t)[len(*t)-1]; bytes.Equal(last.Key, one.Key) {
			last.Value = slices.Concat(last.Value, []byte{','}, one.Value)
		} else {
			*t = append(*t, one)
		}
	}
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
