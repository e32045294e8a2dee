package glo

import (
	"strconv"

	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/internal/core/times"
	"github.com/legacybridge/legacybridge/translate"
)

// maxKept is the longest text that is kept for each series.
const maxKept = 4096

// entry is what a Decoder remembers of one key.
type entry struct {
	key, name, unit string
	cumulative      bool
	version         int
	claims          names.Claims
	clock           times.Clock
	round           uint64

	// As last read, to be reused while they stay the same.
	desc, typ string
	level     int8
	metadata  translate.Attrs
	text      translate.Attrs
}

// entry returns the entry for a key, or reports why there is none. A
// histogram's key is its path.
func (d *Decoder) entry(key []byte, it *item, size int) *entry {
	e, added := room.Enter(d.series, key, key, func() room.Newcomer { return room.Newcomer{Name: string(key)} })
	switch {
	case e == nil:
		d.problem(it, d.series.Full(size, string(key)))
		return nil
	case e.round == d.round:
		d.problem(it, problem.New(translate.Malformed, size, "the page has this key twice", key))
		return nil
	case added:
		e.key = string(key)
		path, t := splitKey(e.key)
		name, namespace := metricName(path, t), ""
		if path == e.key {
			namespace = distributionScope
		}
		suffix := d.names.Claim(&e.claims, e.key, func(suffix string) []string { return []string{namespace + names.Suffixed(name, "_", suffix)} })
		e.name, e.cumulative = names.Suffixed(name, "_", suffix), t.cumulative()
		if suffix != "" {
			d.problem(it, names.Collided(e.name))
		}
	}
	if added || e.version != d.doc.version {
		_, t := splitKey(e.key)
		e.version = d.doc.version
		e.unit = t.unit(d.doc.version)
		e.metadata = nil
	}
	e.round = d.round
	return e
}

// describe returns an entry's metric as a gauge with no points.
func (e *entry) describe(it *item, typ string) translate.Metric {
	if e.metadata == nil || e.level != it.level || e.typ != typ {
		e.level, e.typ = it.level, typ
		e.metadata = append(make(translate.Attrs, 0, 5), translate.Attr{Key: metaKey, Value: e.key})
		if it.level >= 0 {
			e.metadata = append(e.metadata, translate.Attr{Key: metaLevel, Value: strconv.Itoa(int(it.level))})
		}
		e.metadata = append(e.metadata, translate.Attr{Key: metaName, Value: e.name})
		if typ != "" {
			e.metadata = append(e.metadata, translate.Attr{Key: metaType, Value: typ})
		}
		e.metadata = append(e.metadata, translate.Attr{Key: metaVersion, Value: strconv.Itoa(e.version)})
	}
	desc := e.desc
	if desc != string(it.desc) {
		desc = string(it.desc)
		if len(desc) <= maxKept {
			e.desc = desc
		}
	}
	return translate.Metric{Scope: scope, Name: e.name, Description: desc, Unit: e.unit, Metadata: e.metadata}
}
