// Package preset holds the defaults that a Stats Hero receiver's preset changes, beside its rules.
package preset

import "time"

// StatsdExporter is the one preset that changes any.
const StatsdExporter = "statsd_exporter"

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
	if name == StatsdExporter {
		return Defaults{Cumulative: true, SetSpan: SetSpan, Interval: time.Second, OnlyChanges: true}
	}
	return Defaults{Interval: SetSpan}
}

// IsCumulative applies the default to the setting temporality.
func (d Defaults) IsCumulative(temporality string) bool {
	return temporality == "cumulative" || (temporality == "" && d.Cumulative)
}
