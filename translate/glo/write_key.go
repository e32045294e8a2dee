package glo

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// view is how a series is written. Its name in the store is its first key, which begins with its path.
type view struct {
	pathSize int32
	// isCount is set if the key's tag says so.
	isCount bool
	// A duration is multiplied by factor and by 10^shift.
	duration bool
	shift    int8
	factor   int64
	// ramp is nil unless the page is for the browser client.
	ramp *ramp
}

var fieldKey = regexp.MustCompile(fieldMark + `(le_|exp_|quantile_|min:|unit:)`)

// admit gives a new series its key.
func (p *Page) admit(e *series.Entry[view], o *provenance.Origin, report translate.Reporter) {
	m, version := o.Metric, p.cfg.Version
	v := view{factor: 1}
	if unit, ok := number.ParseTimeUnit(m.Unit); ok && (m.Kind < translate.Histogram || unit.Factor == 1) {
		v.duration = true
		v.factor = unit.Factor
		v.shift = int8(unit.Exp - durationUnit(version))
	}
	var path string
	var t tag
	var native bool // the tag was read from a version that spells durations as this one does
	if key := m.Metadata.Value(metaKey); key != "" && m.Metadata.Value(metaName) == m.Name && !fieldKey.MatchString(key) {
		path, t = splitKey(key)
		source := sourceVersion(m)
		native = m.Kind < translate.Histogram && (source < 3) == (version < 3) && m.Unit == t.unit(source)
	} else {
		path, t = p.nameToKey(m, v.duration)
	}
	if native || (t.moment() && m.Unit == "s") {
		v.duration, v.shift = false, 0
	}
	if !native || sourceVersion(m) != version {
		t = t.in(version)
	}
	if v.duration {
		t = t.durationIn(version)
	}
	var few [256]byte
	full := few[:0]
	for _, a := range provenance.Select(o.Resource, p.cfg.ResourceAttributes) {
		full = appendComponent(full, a.Value)
	}
	full = append(full, path...)
	for _, a := range o.Attrs {
		full = appendComponent(appendComponent(full, a.Key), a.Value)
	}
	path = string(full)
	var key string
	suffix, rival := p.store.Claim(&e.Series, o.Identity(), func(suffix string) []string {
		path := names.Suffixed(path, "_", suffix)
		v.pathSize = int32(len(path))
		if m.Kind < translate.Histogram {
			key = path + ":" + string(t)
			return []string{key}
		}
		total, most := summaryKeys(version, v.duration)
		key = path + countKey
		return []string{key, path + total, path + most}
	})
	if suffix != "" {
		report(o.Collision(rival, key))
	}
	v.isCount = t.has("count")
	e.View = v
	p.store.List(e, nil, series.Listing{Name: key, Type: series.TypeOf(m)})
}

// countKey follows a distribution's path in the key of its count.
const countKey = ":count"

func appendComponent(path []byte, text string) []byte {
	return append(append(path, '/'), component(text)...)
}

func sourceVersion(m *translate.Metric) int {
	version, _ := strconv.Atoi(m.Metadata.Value(metaVersion))
	return version
}

// nameToKey splits a name into a path and a tag. A last component that is a
// fitting tag already, as in "server.request.count", is used as the tag.
func (p *Page) nameToKey(m *translate.Metric, duration bool) (path string, t tag) {
	parts := strings.Split(m.Name, ".")
	cumulative := m.Kind == translate.Sum && m.Monotonic
	own := tag(strings.ReplaceAll(parts[len(parts)-1], "_", "-"))
	spelled := own.in(p.cfg.Version)
	if duration && (!own.moment() || m.Unit != "s") {
		spelled = own.durationIn(p.cfg.Version)
	}
	switch {
	case m.Kind >= translate.Histogram:
	case len(parts) > 1 && own.cumulative() == cumulative && spelled.cumulative() == cumulative &&
		spelled.definedIn(p.cfg.Version) && (spelled.unit(p.cfg.Version) != "") == duration && own != "duration" && own != "time":
		parts, t = parts[:len(parts)-1], own
	case cumulative && duration:
		t = "total"
	case cumulative:
		t = "count"
	case duration && p.cfg.Version == 1:
		t = "last"
	default:
		t = "current"
	}
	var few [128]byte
	text := few[:0]
	for _, part := range parts {
		text = appendComponent(text, part)
	}
	return string(text), t
}
