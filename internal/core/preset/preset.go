// Package preset holds the defaults that a Stats Hero receiver's preset changes, beside its rules.
package preset

import "time"

const (
	// StatsdExporter is the one preset for users that changes any.
	StatsdExporter = "statsd_exporter"
	// StandIn is StatsdExporter for legacybridge-statsd. Its histograms have native buckets beside the classic ones, which OTLP could not carry.
	StandIn = "legacybridge-statsd"
)

// LikeStatsdExporter reports whether a preset gives statsd_exporter's series.
func LikeStatsdExporter(name string) bool { return name == StatsdExporter || name == StandIn }

// Defaults apply where the user sets nothing.
type Defaults struct {
	Cumulative bool
	// Interval is a receiver's. A short one keeps a page current. OnlyChanges and SetSpan go with it, and are as
	// in statshero.AggregatorConfig. A caller with intervals of its own, such as an SDK's reader, takes neither.
	Interval    time.Duration
	OnlyChanges bool
	SetSpan     time.Duration
}

// SetSpan is the usual interval, and so the least time over which a set is counted where flushes may be closer than that.
const SetSpan = 10 * time.Second

// Of returns the defaults with a preset, which may be empty.
func Of(name string) Defaults {
	if LikeStatsdExporter(name) {
		return Defaults{Cumulative: true, SetSpan: SetSpan, Interval: time.Second, OnlyChanges: true}
	}
	return Defaults{Interval: SetSpan}
}

// IsCumulative applies the default to the setting temporality.
func (d Defaults) IsCumulative(temporality string) bool {
	return temporality == "cumulative" || (temporality == "" && d.Cumulative)
}
