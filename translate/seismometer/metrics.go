package seismometer

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/legacybridge/legacybridge/internal/histogram"
	"github.com/legacybridge/legacybridge/internal/number"
	"github.com/legacybridge/legacybridge/internal/series"
	"github.com/legacybridge/legacybridge/translate"
)

// entry is what a Decoder remembers of one value, or of one state, at one location.
type entry struct {
	aspect, value   string
	resource, attrs translate.Attrs
	// name is the metric's name. sideName is that of its thresholds or, for a
	// severity, of the state itself.
	name, sideName string
	main, side     *template
	claims         []string

	clock  series.Clock
	signed bool // a differential value has been negative

	thresholds []thresholdSeries
	state      translate.Attrs
	stateName  string
	stateTime  int64
}

type thresholdSeries struct {
	name     string
	severity Severity
	low      bool
	attrs    translate.Attrs
}

// addMessage turns the parsed message into points.
func (d *Decoder) addMessage() (accepted int) {
	m := &d.msg
	d.key = series.AppendText(d.key[:0], m.aspect)
	for _, p := range m.location {
		d.key = series.AppendText(series.AppendText(d.key, p.key), p.value)
	}
	d.key = append(d.key, 0) // no location key is empty
	d.shared, d.begun = len(d.key), false
	d.bulk += len(d.line) / 1024

	var whole bool
	if accepted, whole = d.addDistribution(); !whole {
		for i := range m.values {
			if d.addValue(&m.values[i]) {
				accepted++
			}
		}
	}
	if m.stateErr != nil {
		d.drop(translate.Malformed, m.stateErr.Error())
	}
	// A histogram has no place for thresholds, so its state cannot be derived again.
	if derived := m.deriveState(); m.state != nil && d.addState(derived && !whole) && !derived {
		accepted++
	}
	if d.cfg.Events && (m.state != nil || len(m.comment) > 0) {
		e := Event{Time: m.time, Aspect: string(m.aspect), State: string(m.state), Comment: string(m.comment), Severity: m.severity}
		e.Resource, e.Attrs = m.splitLocation()
		d.events = append(d.events, e)
	}
	return accepted
}

func (m *message) host() []byte {
	for _, p := range m.location {
		if string(p.key) == "host" {
			return p.value
		}
	}
	return nil
}

func (m *message) splitLocation() (resource, attrs translate.Attrs) {
	for _, p := range m.location {
		if string(p.key) == "host" {
			resource = translate.Attrs{{Key: attrHost, Value: string(p.value)}}
		} else {
			attrs = append(attrs, translate.Attr{Key: string(p.key), Value: string(p.value)})
		}
	}
	return resource, attrs
}

// entry returns the entry for a part of the message. If there is no room, it
// reports size records as dropped and returns nil.
func (d *Decoder) entry(role string, valueName []byte, size int) *entry {
	d.key = append(series.AppendText(d.key[:d.shared], role), valueName...)
	e, added := d.series.Get(d.key)
	if e == nil {
		d.report(d.series.Full(size, string(d.msg.aspect)))
	}
	if !added {
		return e
	}
	e.aspect, e.value = d.out.intern(string(d.msg.aspect)), d.out.intern(string(valueName))
	e.resource, e.attrs = d.msg.splitLocation()
	name, owner := series.CleanName(e.aspect), e.value
	switch {
	case role == roleSeverity:
		e.sideName = d.claim(e, name+"."+roleState, roleState, "")
		name += "." + roleSeverity
	case role == roleFields || e.value == defaultValueName:
	case isWord(e.value):
		name += "." + e.value
	default:
		e.attrs, owner = displace(e.attrs, attrValueName).With(attrValueName, e.value), defaultValueName
	}
	e.name = d.claim(e, name, role, owner)
	return e
}

// claim keeps apart aspects such as "disk space" and "disk_space", or a value
// named "state" and the state.
func (d *Decoder) claim(e *entry, name, role, valueName string) string {
	owner := series.AppendText(series.AppendText(series.AppendText(nil, e.aspect), role), valueName)
	claimed, suffix := d.names.Claim(string(owner), func(suffix string) []string {
		// Distributions have a scope, and so names, of their own.
		return []string{strconv.FormatBool(role == roleFields) + series.Suffixed(name, "_", suffix)}
	})
	e.claims = append(e.claims, claimed...)
	if name = series.Suffixed(name, "_", suffix); suffix != "" {
		d.report(series.Collided(name))
	}
	return d.out.intern(name)
}

// reuse returns b as a string, without allocating if it is the same as before.
func reuse(before string, b []byte) string {
	if before == string(b) {
		return before
	}
	return string(b)
}

// emit adds a point of an entry's own metric. The first of a message carries its comment.
func (d *Decoder) emit(e *entry, p translate.Point) {
	t := e.main
	if !d.begun {
		d.begun = true
		if d.out.selectHost(d.msg.host(), e.resource); len(d.msg.comment) > 0 {
			t = d.out.commented(t, d.msg.comment)
		}
	}
	d.out.add(t, p)
}

// describe returns the descriptor of an entry's own metric, as a gauge.
func (d *Decoder) describe(e *entry, role string, unit []byte) descriptor {
	old := &descriptor{}
	if e.main != nil {
		old = &e.main.descriptor
	}
	return descriptor{
		name: e.name, role: role, aspect: e.aspect, value: e.value, unit: reuse(old.unit, unit),
		interval: reuse(old.interval, d.msg.interval), kept: reuse(old.kept, d.msg.kept),
	}
}

// stamp gives a sum or a distribution its times. total is what only grows.
func (d *Decoder) stamp(e *entry, typ valueType, p *translate.Point, total translate.Number) {
	var backwards bool
	switch {
	case typ == differential:
		interval, _ := number.Nanoseconds(d.msg.interval, number.Seconds)
		p.Start, p.Time, backwards = e.clock.Delta(p.Time, interval)
	case typ == accumulative && !p.NoValue:
		p.Start, backwards = e.clock.Cumulative(p.Time, total)
	}
	if backwards {
		d.report(series.Backwards(e.name))
	}
}

func (d *Decoder) addValue(v *value) bool {
	if v.err != nil {
		d.drop(translate.Malformed, fmt.Sprintf("value %.40q: %v", v.name, v.err))
		return false
	}
	if v.thresholdErr != nil {
		d.report(translate.NewProblem(translate.Malformed, 0, fmt.Sprintf("value %.40q: %v", v.name, v.thresholdErr), d.line))
	}
	e := d.entry(roleValue, v.name, 1)
	if e == nil {
		return false
	}
	desc := d.describe(e, roleValue, v.unit)
	if v.typ != direct {
		e.signed = e.signed || number.Negative(v.number)
		desc.kind, desc.delta, desc.monotonic = translate.Sum, v.typ == differential, v.typ == accumulative || !e.signed
	}
	d.out.describe(&e.main, desc)
	p := translate.Point{Attrs: e.attrs, Time: d.msg.time, Value: v.number, NoValue: v.null}
	d.stamp(e, v.typ, &p, v.number)
	d.emit(e, p)
	if v.to > v.from {
		d.addThresholds(e, d.msg.thresholds[v.from:v.to])
	}
	return true
}

func (d *Decoder) addThresholds(e *entry, thresholds []threshold) {
	same := func(s thresholdSeries, t threshold) bool {
		return s.name == string(t.name) && s.severity == t.severity && s.low == t.low
	}
	if e.sideName == "" {
		owner := e.value
		if !isWord(owner) {
			owner = defaultValueName
		}
		e.sideName = d.claim(e, e.name+"."+roleThreshold, roleThreshold, owner)
	}
	if !slices.EqualFunc(e.thresholds, thresholds, same) {
		e.thresholds = e.thresholds[:0]
		for _, t := range thresholds {
			attrs := displace(e.attrs, thresholdAttrs...).
				With("direction", direction(t.low)).With("name", string(t.name)).With("severity", t.severity.String())
			if slices.ContainsFunc(e.thresholds, func(s thresholdSeries) bool { return same(s, t) }) {
				attrs = attrs.With("index", strconv.Itoa(len(e.thresholds)))
			}
			e.thresholds = append(e.thresholds, thresholdSeries{d.out.intern(string(t.name)), t.severity, t.low, attrs})
		}
	}
	d.out.describe(&e.side, descriptor{name: e.sideName, role: roleThreshold, aspect: e.aspect, value: e.value, unit: e.main.unit})
	for i, t := range thresholds {
		d.out.add(e.side, translate.Point{Attrs: e.thresholds[i].attrs, Time: d.msg.time, Value: t.limit})
	}
}

func direction(low bool) string {
	if low {
		return "low"
	}
	return "high"
}

func (d *Decoder) addState(derived bool) bool {
	m, size := &d.msg, 1
	if derived {
		size = 0
	}
	e := d.entry(roleSeverity, nil, size)
	if e == nil {
		return false
	}
	desc := d.describe(e, roleSeverity, nil)
	desc.derived = derived
	d.out.describe(&e.main, desc)
	d.out.describe(&e.side, descriptor{name: e.sideName, role: roleState, aspect: e.aspect, derived: derived})
	d.emit(e, translate.Point{Attrs: e.attrs, Time: m.time, Value: translate.Int(int64(m.severity))})

	if e.stateName != string(m.state) {
		if e.state != nil {
			// Never before the 1 that it ends, or both states would stay at 1.
			d.out.add(e.side, translate.Point{Attrs: e.state, Time: max(m.time, e.stateTime)})
		}
		e.stateName = d.out.intern(string(m.state))
		e.state = displace(e.attrs, roleState).With(roleState, e.stateName)
	}
	e.stateTime = m.time
	d.out.add(e.side, translate.Point{Attrs: e.state, Time: m.time, Value: translate.Int(1)})
	return true
}

// addDistribution restores a histogram or summary that an Encoder wrote. It
// returns false if the value set is not one.
func (d *Decoder) addDistribution() (accepted int, ok bool) {
	values := d.msg.values
	marked := false
	for i := range values {
		marked = marked || histogram.MarksFields(values[i].name)
	}
	if !marked {
		return 0, false
	}
	var unit []byte
	var typ valueType
	fields := make([]histogram.Field, len(values))
	for i, v := range values {
		if v.err != nil || v.null {
			return 0, false
		}
		if fields[i] = (histogram.Field{Name: string(v.name), Value: v.number}); fields[i].Name == histogram.FieldCount {
			typ = v.typ
		} else if fields[i].InUnit() {
			unit = v.unit
		}
	}
	kind, dist, ok := histogram.FromFields(fields)
	if !ok || typ == direct {
		return 0, false
	}
	e := d.entry(roleFields, nil, len(values))
	if e == nil {
		return 0, true
	}
	desc := d.describe(e, roleFields, unit)
	desc.kind, desc.delta = kind, typ == differential && kind != translate.Summary
	d.out.describe(&e.main, desc)
	p := translate.Point{Attrs: e.attrs, Time: d.msg.time, Dist: dist}
	d.stamp(e, typ, &p, number.FromUint(dist.Count))
	d.emit(e, p)
	return len(values), true
}
