package seismometer

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/times"
	"github.com/legacybridge/legacybridge/translate"
)

// addMessage turns the parsed message into points.
func (d *Decoder) addMessage() (accepted int) {
	m := &d.msg
	d.key = ident.AppendText(d.key[:0], m.aspect)
	for _, p := range m.location {
		d.key = ident.AppendText(ident.AppendText(d.key, p.key), p.value)
	}
	d.key = append(d.key, 0) // no location key is empty
	d.shared, d.begun = len(d.key), false
	d.bulk += max(len(d.line), m.expandedSize()) / 1024
	derived := m.deriveState()
	single := len(m.values) == 1 && !m.values[0].watched && m.state == nil && len(m.comment)+len(m.unknown) == 0
	d.messageMetadata = messageMetadata{repeat: d.out.repeat(d.key, m.time, single), partial: m.doubtful()}

	var whole bool
	accepted, whole = d.addDistribution()
	if !whole {
		for i := range m.values {
			if d.addValue(&m.values[i]) {
				accepted++
			}
		}
	}
	if m.stateErr != nil {
		d.drop(translate.Malformed, m.stateErr.Error())
	}
	// The next reader cannot derive the state again from a histogram, which has no
	// place for thresholds, or from only some of them.
	if m.state != nil && d.addState(derived && !whole && !d.messageMetadata.partial) && !derived {
		accepted++
	}
	if d.cfg.Events && (m.state != nil || len(m.comment) > 0) {
		e := Event{Time: m.time, Aspect: string(m.aspect), State: string(m.state), Comment: string(m.comment), Severity: m.severity}
		e.Resource, e.Attrs = m.splitLocation()
		d.events = append(d.events, e)
	}
	return accepted
}

// emit adds a point of an entry's own metric. The first of a message carries its comment and its unknown keys.
func (d *Decoder) emit(e *entry, p translate.Point) {
	n := d.messageMetadata
	if !d.begun {
		d.begun = true
		n.comment = string(d.msg.comment)
		n.unknown = d.msg.unknownText()
	}
	d.out.selectHost(d.msg.host(), e.resource)
	d.out.add(d.withMetadata(e.main, n, p.Time), &e.mainAt, p)
}

// emitSide adds a point of an entry's thresholds or state.
func (d *Decoder) emitSide(e *entry, p translate.Point) {
	d.out.add(d.withMetadata(e.side, d.messageMetadata, p.Time), &e.sideAt, p)
}

func (d *Decoder) withMetadata(t *template, n messageMetadata, at int64) *template {
	if at/microsecond != d.msg.time/microsecond {
		n.time = d.msg.time
	}
	if n == (messageMetadata{}) {
		return t
	}
	return d.out.variant(t, n)
}

// stamp gives a point its times, and reports whether its message is late. total
// is what only grows.
func (d *Decoder) stamp(e *entry, typ valueType, p *translate.Point, total translate.Number) (late bool) {
	if typ == differential {
		p.Time = believable(d.msg.time, d.now)
		if !p.NoValue {
			d.stampIncrement(e, p)
		}
		return false
	}
	counts := typ == accumulative && !p.NoValue
	p.Time, late = d.place(e, counts && e.clock.Rose(total), false)
	if counts {
		p.Start = e.clock.Cumulative(p.Time, total)
	}
	return late
}

func (d *Decoder) place(e *entry, newer, worse bool) (at int64, late bool) {
	backwards := d.msg.time < e.timeline.sent
	at, late = e.timeline.place(d.msg.time, d.now, newer, worse)
	if backwards {
		d.report(times.Backwards(e.name))
	} else if d.msg.time-d.now > times.MaxAhead {
		d.report(times.Ahead(e.name))
	}
	return at, late
}

func (d *Decoder) stampIncrement(e *entry, p *translate.Point) {
	interval, _ := number.Nanoseconds(d.msg.interval, number.Seconds)
	clock := &e.clock
	if number.Negative(p.Value) {
		e.negatives = cmp.Or(e.negatives, new(times.Clock))
		clock = e.negatives
		d.report(problem.New(translate.Lossy, 0, "a negative differential value is a separate, non-monotonic series", e.name))
	}
	var backwards bool
	p.Start, p.Time, backwards = clock.Delta(p.Time, interval)
	if backwards {
		d.report(times.Backwards(e.name))
	}
}

func (d *Decoder) addValue(v *value) bool {
	if v.err != nil {
		d.drop(translate.Malformed, fmt.Sprintf("value %.40q: %v", v.name, v.err))
		return false
	}
	if v.thresholdErr != nil {
		d.drop(translate.Malformed, fmt.Sprintf("value %.40q: %v", v.name, v.thresholdErr))
	}
	e := d.entry(roleValue, v.name, 1)
	if e == nil {
		return false
	}
	desc := d.describe(e, roleValue, v.unit)
	if v.typ != direct {
		desc.kind = translate.Sum
		desc.delta = v.typ == differential
		desc.monotonic = !number.Negative(v.number)
	}
	if !v.null && e.changesForm(&desc) {
		d.endForm(e)
	}
	p := translate.Point{Attrs: e.attrs, Value: v.number, NoValue: v.null}
	late := d.stamp(e, v.typ, &p, v.number)
	desc.nullScope = v.null && (late || desc.delta)
	if !late {
		d.setEnded(e, v.null && !desc.nullScope)
	}
	// Those who add up increments start again from 0 when the type of number changes.
	if asFloat := translate.Float(v.number.Float64()); desc.delta && !v.null && !v.number.IsFloat() && asFloat.Compare(v.number) == 0 {
		p.Value, desc.integer = asFloat, true
	}
	d.out.describe(&e.main, desc)
	d.emit(e, p)
	if v.to > v.from {
		d.addThresholds(e, d.msg.thresholds[v.from:v.to], p.Time)
	}
	return true
}

func (d *Decoder) addThresholds(e *entry, thresholds []threshold, at int64) {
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
	d.out.describe(&e.side, descriptor{name: e.sideName, role: roleThreshold, aspect: e.aspect, value: e.value, unit: e.main.unit, oddKeys: e.oddKeys, interval: e.main.interval})
	for i, t := range thresholds {
		d.emitSide(e, translate.Point{Attrs: e.thresholds[i].attrs, Time: at, Value: t.limit})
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
	d.out.describe(&e.side, descriptor{name: e.sideName, role: roleState, aspect: e.aspect, oddKeys: e.oddKeys, interval: desc.interval, derived: derived})
	at, late := d.place(e, false, m.severity > e.severity)
	d.emit(e, translate.Point{Attrs: e.attrs, Time: at, Value: translate.Int(int64(m.severity))})
	state := e.state
	if e.stateName != string(m.state) {
		state = displace(e.attrs, roleState).With(roleState, d.out.intern(string(m.state)))
		if !late && e.state != nil {
			d.emitSide(e, translate.Point{Attrs: e.state, Time: at})
		}
	}
	d.emitSide(e, translate.Point{Attrs: state, Time: at, Value: translate.Int(1)})
	if !late {
		e.state = state
		e.stateName = state.Value(roleState)
		e.severity = m.severity
	} else if e.stateName != string(m.state) {
		d.emitSide(e, translate.Point{Attrs: state, Time: e.timeline.placed}) // the late message's state has ended since
	}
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
	if !slices.ContainsFunc(values, func(v value) bool { return !v.null }) {
		d.setKey(roleFields, nil)
		if e := d.series.Peek(d.key); e != nil && d.endForm(e) {
			d.setEnded(d.entry(roleFields, nil, 0), true)
		}
		return 0, false // the nulls go on as values, for a Seismometer exporter
	}
	var unit []byte
	var typ valueType
	fields := make([]histogram.Field, len(values))
	for i, v := range values {
		if v.err != nil || v.null {
			return 0, false
		}
		fields[i] = histogram.Field{Name: string(v.name), Value: v.number}
		if fields[i].Name == histogram.FieldCount {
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
	if e.changesForm(&desc) || !e.dist.PartsAreIn(dist) {
		d.endForm(e)
	}
	d.setEnded(e, false)
	d.out.describe(&e.main, desc)
	d.bulk += (len(dist.Positive.Counts) + len(dist.Negative.Counts)) * 8 / 1024 // a message leaves out the empty buckets
	e.dist = histogram.Pack(dist)
	p := translate.Point{Attrs: e.attrs, Dist: dist}
	d.stamp(e, typ, &p, number.FromUint(dist.Count))
	d.emit(e, p)
	return len(values), true
}
