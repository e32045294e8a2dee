package statshero

import "time"

// The presets.
const (
	// PresetStatsHero names the rules for the keys of the chef/stats_hero client.
	PresetStatsHero = "stats_hero"
	// PresetStatsdExporter gives the series that Prometheus's statsd_exporter would, with or
	// without a mapping file: its names, its summaries, and cumulative totals. It is only for reading.
	PresetStatsdExporter = "statsd_exporter"
)

// Rule turns the keys that it matches into a name and attributes. One that sets only DropTags,
// RenameTags, RunningTotal, Monotonic or TTL leaves the rest to the preset and the mapping file.
type Rule struct {
	// Match is a glob on the whole key. "*" stands for part or all of one
	// component and "**" for one or more components. Each is a capture.
	Match string `mapstructure:"match"`
	// Regexp, in RE2 syntax, must match the whole key. Give it or Match.
	Regexp string `mapstructure:"regexp"`
	// Type limits the rule to one type of line: "m", "mr", "g", "h", "c", "ms", "d"
	// or "s". "m" also matches "c", and "h" also matches "ms".
	Type string `mapstructure:"type"`
	// Name and the values of Attributes may use captures: $1, ${1}, $name.
	// An empty Name is the key.
	Name       string            `mapstructure:"name"`
	Attributes map[string]string `mapstructure:"attributes"`
	Unit       string            `mapstructure:"unit"`
	// Scale multiplies each value. 0 is 1.
	Scale float64 `mapstructure:"scale"`
	// Drop discards the lines, and counts them.
	Drop bool `mapstructure:"drop"`

	Description string `mapstructure:"description"`
	// Buckets and TTL take the place of histogram::buckets and series_ttl.
	Buckets []float64     `mapstructure:"buckets"`
	TTL     time.Duration `mapstructure:"ttl"`
	// Monotonic, if set to false, makes a counter a running total that may fall
	// from the start, and not only from its first decrement.
	Monotonic *bool `mapstructure:"monotonic"`
	// DropTags and RenameTags change a line's tags, before Attributes are added.
	DropTags   []string          `mapstructure:"drop_tags"`
	RenameTags map[string]string `mapstructure:"rename_tags"`
	// Quantiles, from 0 to 1, make samples a summary of the last ten minutes, and not a histogram.
	Quantiles []float64 `mapstructure:"quantiles"`
	// RunningTotal reads a counter's values as its total so far, as uWSGI sends them.
	RunningTotal bool `mapstructure:"running_total"`
}

// EncoderRule says how the metrics that it matches are written. The first rule
// that matches a metric's name decides.
type EncoderRule struct {
	// Match is a glob on the whole name, as in a [Rule]. Regexp, in RE2 syntax,
	// may take its place.
	Match  string `mapstructure:"match"`
	Regexp string `mapstructure:"regexp"`
	// Key is the whole key after the prefix. {http.route} stands for that attribute
	// of the point, or else of the resource, and {1} for a capture. Points that
	// get one key combine as replicas do. An empty Key leaves the usual one.
	Key string `mapstructure:"key"`
	// Scale multiplies each value, after a duration has become milliseconds. 0 is 1.
	Scale float64 `mapstructure:"scale"`
	// Drop leaves the metric out.
	Drop bool `mapstructure:"drop"`
}
