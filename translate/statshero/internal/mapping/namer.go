package mapping

import (
	"bytes"
	"cmp"
	"net/netip"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/pattern"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// Defaults are the settings that apply where a rule says nothing.
type Defaults struct {
	Unit string
	// KeyTags reads tags inside keys, and ExporterKeys does so as statsd_exporter does.
	KeyTags, ExporterKeys bool
	IgnoredTags           wire.TagStyles
}

// Target is the series that a line goes to. Its text is valid until its Namer's next call.
type Target struct {
	Rule *Rule
	// Type is the line's, unless its rule makes it a meter reader's, and Scale is for its values.
	Type  wire.Type
	Scale *Scale
	// Key is the line's, without its tags.
	Key, Name []byte
	Unit      string
	Tags      wire.Tags
	// Exclusive is set if no other key may feed the series. Keys that rules map to one
	// series add up, but readings cannot be added.
	Exclusive bool
	// Tagged is set if the line has tags of its own. SkippedTags counts those with no key or no value.
	Tagged      bool
	SkippedTags int
	lineType    wire.Type
}

// Namer finds the targets of lines. It reuses its buffers, so that a flood of new keys
// allocates nothing. It is not safe for concurrent use.
type Namer struct {
	Defaults
	target     Target
	text       []byte
	candidates []int32
	match      pattern.Match
}

var (
	attrContainer, attrMappedContainer = []byte("container.id"), []byte("container_id")
	attrSender                         = []byte("client.address")
)

// Name returns the target of a line, which is nil if a rule drops the line. sender becomes
// an attribute if it is valid.
func (n *Namer) Name(rules *Rules, key []byte, f *wire.Fields, sender netip.Addr) (*Target, *wire.Error) {
	t := &n.target
	*t, n.text = Target{Type: f.Type, lineType: f.Type, Tags: t.Tags[:0]}, n.text[:0]
	if !wire.Printable(key) {
		return nil, wire.ErrKey
	}
	if len(key)+len(f.Tags)+len(f.Container) > wire.MaxTagged {
		return nil, wire.ErrLongTags
	}
	if n.KeyTags && f.Type&wire.PlainTypes != 0 {
		key = n.cutTags(key)
	}
	switch {
	case len(key) == 0:
		return nil, wire.ErrKey
	case len(key) > wire.MaxKey:
		return nil, wire.ErrLongKey
	}
	r := rules.find(key, f.Type, &n.candidates, &n.match)
	if r.Drop {
		return nil, nil
	}
	if n.IgnoredTags&wire.DogStatsD == 0 {
		t.SkippedTags += t.Tags.AddFields(f.Tags, !r.Mapped)
	}
	t.Tagged = len(t.Tags)+len(f.Container) > 0
	if len(t.Tags) > limit.Attributes {
		return nil, wire.ErrTags
	}
	t.Rule = r
	t.Key = key
	t.Scale = r.scaleFor(f.Type)
	if r.RunningTotal && t.Type.Kind() == wire.Meter {
		t.Type = wire.FramedMR
	}
	n.changeTags(r, f.Container)
	if sender.IsValid() {
		t.Tags.Add(attrSender, n.build(sender.AppendTo))
	}
	t.Tags.Settle()
	t.Name = n.name(r, key)
	t.Unit = n.unit(r, t)
	t.Exclusive = rules.own > 0 && (t.Type.Kind() == wire.MeterReader || (t.Type.Kind() == wire.Gauge && !r.Mapped))
	return t, nil
}

// cutTags moves the tags of a key to the target, and returns the rest of the key.
func (n *Namer) cutTags(key []byte) []byte {
	var rest []byte
	if n.ExporterKeys {
		key, rest, n.target.SkippedTags = n.target.Tags.CutAsStatsdExporter(key, n.IgnoredTags)
	} else {
		key, rest = n.target.Tags.CutFromKey(key)
	}
	if len(rest) == 0 {
		return key
	}
	return n.build(func(dst []byte) []byte { return append(append(dst, key...), rest...) })
}

// build returns text that stays valid until the next Name.
func (n *Namer) build(appendTo func([]byte) []byte) []byte {
	from := len(n.text)
	n.text = appendTo(n.text)
	return n.text[from:]
}

func (n *Namer) changeTags(r *Rule, container []byte) {
	list, containerKey := &n.target.Tags, attrContainer
	if r.Mapped {
		containerKey = attrMappedContainer
		for i, t := range *list {
			(*list)[i].Key = n.build(func(dst []byte) []byte { return appendEscaped(dst, t.Key) })
		}
	}
	list.Add(containerKey, container)
	if len(r.DropTags) > 0 {
		*list = slices.DeleteFunc(*list, func(t wire.Tag) bool {
			return slices.ContainsFunc(r.DropTags, func(key string) bool { return key == string(t.Key) })
		})
	}
	for i, t := range *list {
		if renamed, ok := r.RenameTags[string(t.Key)]; ok {
			(*list)[i].Key = n.build(func(dst []byte) []byte { return append(dst, renamed...) })
		}
	}
	list.JoinRepeated()
	for _, a := range r.attributes {
		if !r.honorTags || !list.Has(a.key) {
			*list = append(*list, wire.Tag{Key: a.key, Value: n.build(func(dst []byte) []byte { return a.value.Append(dst, &n.match) })})
		}
	}
}

func (n *Namer) name(r *Rule, key []byte) []byte {
	name := n.build(func(dst []byte) []byte { return r.name.Append(dst, &n.match) })
	if len(name) == 0 {
		name = key
	}
	if r.Mapped {
		return n.build(func(dst []byte) []byte { return appendEscaped(dst, name) })
	}
	return name
}

func (n *Namer) unit(r *Rule, t *Target) string {
	switch {
	case r.Unit != "" || t.Type.Kind() != wire.Sample:
		return r.Unit
	case r.Mapped: // any other unit would become a suffix in Prometheus
		if bytes.HasSuffix(t.Name, []byte("_seconds")) {
			return "s"
		}
		return ""
	case t.Type == wire.PlainMS && r.scale == nil:
		return "ms"
	case t.Type&(wire.PlainH|wire.PlainD) != 0:
		return n.Unit
	}
	return cmp.Or(n.Unit, "ms")
}
