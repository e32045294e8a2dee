package statshero

import "time"

// This file has what an Aggregator needs to stand in for statsd_exporter, where each scrape is a Flush.

// TagStyles is a set of the ways to write tags.
type TagStyles uint8

// The styles that statsd_exporter reads.
const (
	DogStatsDTags TagStyles = 1 << iota // hits:1|c|#a:1
	InfluxDBTags                        // hits,a=1:1|c
	LibratoTags                         // hits#a=1:1|c
	SignalFXTags                        // hits[a=1]:1|c
)

// Advance tells the Aggregator the time, without closing the interval. Call it each second if intervals
// can be long, so that a ttl, a summary's window and SetSpan go by when each line came: to a second, a twentieth
// of the shortest ttl, or a tenth of the shortest age. It does work only for series that have had lines.
func (a *Aggregator) Advance(now time.Time) { a.table.Advance(now, a.rules.Latest(), a.reader.Drain) }

// Reload reads MappingFile again at once. After an error, the last good version stays in use. Series follow it at the next Flush.
func (a *Aggregator) Reload() error { return a.rules.Reload() }

// Mappings returns the number of mappings in MappingFile.
func (a *Aggregator) Mappings() int { return a.rules.Latest().Mappings }

// Counts is what has been read, in statsd_exporter's terms. An event is a value, but a sample with a rate stands for several.
type Counts struct {
	// Lines has the bad ones too. Of the good Values, Tagged had tags. SkippedTags had no key or no value.
	Lines, Values, Tagged, SkippedTags uint64
	// These are the events that went to a series, by type.
	Counters, Gauges, Observers uint64
	// These are all events, by what the mapping file did with them.
	Mapped, Unmapped, Dropped uint64
	// BadLines is by statsd_exporter's reasons, such as malformed_value.
	BadLines map[string]uint64
}

// Counts returns the counts up to the last Flush or Advance, at least.
func (a *Aggregator) Counts() Counts { return Counts(a.reader.Counts()) }
