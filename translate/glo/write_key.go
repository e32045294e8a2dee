package glo

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// view is how a series is written.
type view struct {
	path string
	tag  tag
	// A duration is multiplied by factor and by 10^shift.
	duration bool
	factor   int64
	shift    int
	ramp     ramp
}

var fieldKey = regexp.MustCompile(fieldMark + `(le_|exp_|quantile_|min:|unit:)`)

// admit gives a new series its key.
func (p *Page) admit(e *series.Entry[view], o *series.Origin, report translate.Reporter) {
	m, version := o.Metric, p.cfg.Version
	v := view{factor: 1}
	if unit, ok := number.ParseTimeUnit(m.Unit); ok && (m.Kind < translate.Histogram || unit.Factor == 1) {
		v.duration, v.factor, v.shift = true, unit.Factor, unit.Exp-durationUnit(version)
	}
	var path string
	var native bool // the tag was read from a version that spells durations as this one does
	if key := m.Metadata.Value(metaKey); key != "" && m.Metadata.Value(metaName) == m.Name && !fieldKey.MatchString(key) {
		path, v.tag = splitKey(key)
		source := sourceVersion(m)
		native = m.Kind < translate.Histogram && (source < 3) == (version < 3) && m.Unit == v.tag.unit(source)
	} else {
		path, v.tag = p.nameToKey(m, v.duration)
	}
	if native || (v.tag.moment() && m.Unit == "s") {
		v.duration, v.shift = false, 0
	}
	if !native || sourceVersion(m) != version {
		v.tag = v.tag.in(version)
	}
	if v.duration {
		v.tag = v.tag.durationIn(version)
	}
	var full strings.Builder
	for _, a := range series.Select(o.Resource, p.cfg.ResourceAttributes) {
		full.WriteString("/" + component(a.Value))
	}
	full.WriteString(path)
	for _, a := range o.Attrs {
		full.WriteString("/" + component(a.Key) + "/" + component(a.Value))
	}
	path = full.String()
	claims, suffix, rival := p.store.Names.ClaimFor(&e.Series, o.Identity(), func(suffix string) []string {
		path := series.Suffixed(path, "_", suffix)
		if m.Kind < translate.Histogram {
			return []string{path + ":" + string(v.tag)}
		}
		total, most := summaryKeys(version, v.duration)
		return []string{path + ":count", path + total, path + most}
	})
	if v.path, e.Claims, e.Order = series.Suffixed(path, "_", suffix), claims, claims[0]; suffix != "" {
		report(o.Collision(rival, e.Order))
	}
	e.View = v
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
	for _, part := range parts {
		path += "/" + component(part)
	}
	return path, t
}
