package seismometer

import (
	"slices"
	"strconv"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/clean"
	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/internal/core/times"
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
	claims         names.Claims

	oddKeys string
	// ended is set if the last value was a null that ends the series.
	ended bool
	// mainAt and sideAt are for builder.add.
	mainAt, sideAt int

	timeline timeline
	clock    times.Clock
	// negatives is the clock of a differential value's negative points.
	negatives *times.Clock

	// dist is the last value of a distribution, for its staleness marker.
	dist *histogram.Packed

	thresholds []thresholdSeries
	state      translate.Attrs
	stateName  string
	severity   Severity
}

type thresholdSeries struct {
	name     string
	severity Severity
	low      bool
	attrs    translate.Attrs
}

func (d *Decoder) setKey(role string, valueName []byte) {
	d.key = append(ident.AppendText(d.key[:d.shared], role), valueName...)
}

// entry returns the entry for a part of the message. If there is no room, it
// reports size records as dropped and returns nil.
func (d *Decoder) entry(role string, valueName []byte, size int) *entry {
	d.setKey(role, valueName)
	e, added := room.Enter(d.series, d.key, d.msg.aspect, func() room.Newcomer {
		resource, attrs := d.msg.splitLocation()
		return room.Newcomer{Name: string(d.msg.aspect), Attrs: slices.Concat(resource, attrs, translate.Attrs{{Key: attrValueName, Value: string(valueName)}})}
	})
	if e == nil {
		d.report(d.series.Full(size, string(d.msg.aspect)))
	}
	if !added {
		return e
	}
	e.aspect, e.value = d.out.intern(string(d.msg.aspect)), d.out.intern(string(valueName))
	e.resource, e.attrs = d.msg.splitLocation()
	for _, p := range d.msg.location {
		if !isWord(string(p.key)) {
			e.oddKeys += string(p.key) + "\n"
		}
	}
	name, owner := clean.Name(e.aspect), e.value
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
	owner := ident.AppendText(ident.AppendText(ident.AppendText(nil, e.aspect), role), valueName)
	suffix := d.names.Claim(&e.claims, string(owner), func(suffix string) []string {
		// Distributions have a scope, and so names, of their own.
		return []string{strconv.FormatBool(role == roleFields) + names.Suffixed(name, "_", suffix)}
	})
	name = names.Suffixed(name, "_", suffix)
	if suffix != "" {
		d.report(names.Collided(name))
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

// describe returns the descriptor of an entry's own metric, as a gauge.
func (d *Decoder) describe(e *entry, role string, unit []byte) descriptor {
	old := &descriptor{}
	if e.main != nil {
		old = &e.main.descriptor
	}
	return descriptor{
		name: e.name, role: role, aspect: e.aspect, value: e.value, oddKeys: e.oddKeys, unit: reuse(old.unit, unit),
		interval: reuse(old.interval, d.msg.interval), kept: reuse(old.kept, d.msg.kept),
	}
}

// setEnded says whether the entry that was last entered has ended, and so holds no room.
func (d *Decoder) setEnded(e *entry, ended bool) {
	switch {
	case ended && !e.ended:
		d.ended.Add(1)
		d.series.Ended(d.series.LastPlace())
	case e.ended && !ended:
		d.ended.Add(-1)
	}
	e.ended = ended
}

// endEvicted adds a staleness marker for each series of an entry, whose points have all been passed on.
func (d *Decoder) endEvicted(e *entry) {
	d.report(problem.New(translate.Lossy, 0, room.Evicted, e.aspect))
	d.addMarkers(e, e.lastTime()+int64(time.Millisecond))
}

func (e *entry) lastTime() int64 { return max(e.timeline.placed, e.clock.Last()) }

// endForm adds a staleness marker for the series of an entry's last value, just before the message being read, unless that is late.
// Increments get none, since that would end the total that an exporter has made of them.
func (d *Decoder) endForm(e *entry) (ended bool) {
	at := believable(d.msg.time, d.now) - int64(time.Millisecond)
	if e.main == nil || e.ended || e.main.delta || e.main.nullScope || at <= e.lastTime() {
		return false
	}
	d.addMarkers(e, at)
	return true
}

// changesForm reports whether a new value of an entry belongs to another series than its last one.
func (e *entry) changesForm(next *descriptor) bool {
	last := e.main
	return last != nil && (last.kind != next.kind || last.delta != next.delta || (last.unit != next.unit && last.metric.Unit != toUCUM(next.unit)))
}

// addMarkers adds a staleness marker, which is part of no message, for each series of an entry.
func (d *Decoder) addMarkers(e *entry, at int64) {
	d.out.selectHost([]byte(e.resource.Value(attrHost)), e.resource)
	end := func(t *template, last *int, attrs translate.Attrs) {
		d.out.add(d.out.variant(t, messageMetadata{evicted: true}), last, translate.Point{Attrs: attrs, Time: at, NoValue: true, Dist: e.dist.Unpack(nil)})
	}
	end(e.main, &e.mainAt, e.attrs)
	for _, t := range e.thresholds {
		end(e.side, &e.sideAt, t.attrs)
	}
	if e.state != nil {
		end(e.side, &e.sideAt, e.state)
	}
}

func (d *Decoder) forget(e *entry) {
	d.names.Release(e.claims)
	d.setEnded(e, false)
}
