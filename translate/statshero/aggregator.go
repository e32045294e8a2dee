package statshero

import (
	"errors"
	"fmt"
	"net/netip"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/preset"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/aggregate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/intake"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// Temporality says whether meters and histograms restart with each interval.
type Temporality string

// The temporalities.
const (
	Delta      Temporality = "delta"
	Cumulative Temporality = "cumulative"
)

// AggregatorConfig configures an [Aggregator]. The zero value is the default.
type AggregatorConfig struct {
	// Temporality is Delta by default, or Cumulative with PresetStatsdExporter. Meter
	// readers, summaries, and counters that have been decremented are always cumulative.
	Temporality Temporality     `mapstructure:"temporality"`
	Histogram   HistogramConfig `mapstructure:"histogram"`
	// Rules are tried in order, then the rules of Preset, and then those of
	// MappingFile. A key that none matches is the metric's name.
	Rules  []Rule `mapstructure:"rules"`
	Preset string `mapstructure:"preset"`
	// MappingFile is the path of a statsd_exporter mapping file. It is read again
	// when it changes.
	MappingFile string `mapstructure:"mapping_file"`
	// KeyTags, if set to false, leaves tags such as those of "hits,a=1" in the name.
	KeyTags *bool `mapstructure:"key_tags"`
	// SplitBySender keeps senders apart by the attribute client.address.
	SplitBySender    bool `mapstructure:"split_by_sender"`
	translate.Limits `mapstructure:",squash"`
	// RelativeGauges, if set to false, reads "-18|g" as a value, as DogStatsD does, and not as a change.
	RelativeGauges *bool `mapstructure:"relative_gauges"`
	// OnlyChanges repeats a cumulative series that has not changed once a minute, and not in each
	// Flush. It suits short intervals.
	OnlyChanges bool `mapstructure:"-"`
	// SetSpan is for how long a value stays in a set, if that is longer than its interval. It also suits short intervals.
	SetSpan time.Duration `mapstructure:"-"`
	// IgnoredTags are not read as tags. It needs PresetStatsdExporter.
	IgnoredTags TagStyles `mapstructure:"-"`
	// ManualReload reads MappingFile again only in [Aggregator.Reload].
	ManualReload bool `mapstructure:"-"`
}

// HistogramConfig says what "h", "d" and "ms" lines become.
type HistogramConfig struct {
	// Unit is that of "h" and "d" values. By default it is "ms" in a frame, and
	// none in plain StatsD.
	Unit string `mapstructure:"unit"`
	// Buckets are explicit upper bounds. With none, histograms are exponential.
	Buckets []float64 `mapstructure:"buckets"`
}

// Aggregator collects lines into series. It is safe for concurrent use, reads on
// as many cores as call it, and allocates nothing for a key that it knows.
type Aggregator struct {
	reader *intake.Reader
	rules  *mapping.Source
	table  *aggregate.Table
}

// NewAggregator returns an Aggregator whose first interval begins at now. An
// error names the setting that is wrong.
func NewAggregator(cfg AggregatorConfig, now time.Time) (*Aggregator, error) {
	table, err := aggregate.NewTable(aggregate.Config{
		Limits: cfg.Limits, Cumulative: preset.Of(cfg.Preset).IsCumulative(string(cfg.Temporality)), OnlyChanges: cfg.OnlyChanges, Buckets: append([]float64(nil), cfg.Histogram.Buckets...),
		SetSpan: cfg.SetSpan, Reloads: cfg.MappingFile != "", KeepStale: preset.LikeStatsdExporter(cfg.Preset),
	}, now)
	if cfg.Temporality != "" && cfg.Temporality != Delta && cfg.Temporality != Cumulative {
		err = errors.Join(err, fmt.Errorf("temporality must be delta or cumulative, not %q", cfg.Temporality))
	}
	if e := histogram.CheckBounds(cfg.Histogram.Buckets); e != nil {
		err = errors.Join(err, fmt.Errorf("histogram::buckets: %w", e))
	}
	specs := make([]mapping.Spec, len(cfg.Rules))
	for i, r := range cfg.Rules {
		specs[i] = mapping.Spec(r)
	}
	rules, rulesErr := mapping.NewSource(specs, cfg.Preset, cfg.MappingFile, !cfg.ManualReload)
	err = errors.Join(err, rulesErr)
	if err != nil {
		return nil, err
	}
	reading := intake.Config{
		Defaults: mapping.Defaults{
			Unit: cfg.Histogram.Unit, KeyTags: cfg.KeyTags == nil || *cfg.KeyTags, ExporterKeys: preset.LikeStatsdExporter(cfg.Preset),
			IgnoredTags: wire.TagStyles(cfg.IgnoredTags),
		},
		SplitBySender: cfg.SplitBySender, RelativeGauges: cfg.RelativeGauges == nil || *cfg.RelativeGauges,
	}
	return &Aggregator{intake.NewReader(reading, rules, table), rules, table}, nil
}

// ReadDatagram adds one frame, or plain StatsD if there is no header, and
// returns the number of lines accepted. from may be zero. data is not kept.
func (a *Aggregator) ReadDatagram(data []byte, from netip.AddrPort, report translate.Reporter) (accepted int) {
	return a.ReadDatagrams([]translate.Datagram{{Data: data, From: from}}, report)
}

// ReadDatagrams is ReadDatagram for each of a batch in turn. It is faster when datagrams hold few lines.
func (a *Aggregator) ReadDatagrams(batch []translate.Datagram, report translate.Reporter) (accepted int) {
	return a.reader.ReadDatagrams(batch, report)
}

// ReadStream adds the whole frames, plain StatsD lines and length-prefixed payloads at the
// start of data, and returns how many bytes they take and how many lines it accepted. Call it
// again with the rest and what follows; set final if nothing does.
//
// After a broken header there is no telling where the next frame starts.
// ReadStream then reports the rest of data and returns false.
func (a *Aggregator) ReadStream(data []byte, final bool, from netip.AddrPort, report translate.Reporter) (consumed, accepted int, ok bool) {
	return a.reader.ReadStream(data, final, from, report)
}

// Refresh reads the mapping file again if it has changed, and reports what is due: once for each version what
// the file cannot have, what is filling max_series, and what was lost with series that gave way. Reading
// lines does so too, so call this at start-up and after each Flush, in case no lines come.
func (a *Aggregator) Refresh(report translate.Reporter) {
	a.rules.Current(report)
	a.table.Warn(report)
	a.table.ReportLosses(report)
}

// Flush closes the open interval at now, and hands it to deliver in batches of
// about 1,000 points. Reading goes on meanwhile. Delta output holds the series
// that were written; cumulative output repeats every series until it expires,
// and then ends it with a point that has no value.
//
// If deliver returns false, Flush stops and returns the number of points that
// are left. They are carried into the next Flush.
func (a *Aggregator) Flush(now time.Time, deliver func(batch []translate.Resource) bool) (left int) {
	return a.table.Flush(now, a.rules.Latest(), a.reader.Drain, deliver)
}

// LiveSeries returns how many series had had a line within series_ttl at the last Flush, and max_series.
func (a *Aggregator) LiveSeries() (live, most int) { return a.table.LiveSeries(), a.table.MaxSeries() }

// State returns what no later line could rebuild: each gauge, and each counter that has
// been decremented. Call it after the last Flush, and give the result to [Aggregator.Restore].
func (a *Aggregator) State() []translate.Metric { return a.table.State() }

// Markers returns a point with no value for each summary, and each cumulative histogram with explicit bounds. Call it
// after the last Flush if the next Aggregator has other bounds or quantiles, or a back end would mix the old with the new.
func (a *Aggregator) Markers() []translate.Metric { return a.table.Markers() }

// Restore takes up the State of an earlier Aggregator. Call it before any line is read.
// The next line that gives a series the same name, unit and attributes goes on from its value,
// converted if its rule's scale has changed. Until then the value is not shown.
//
// Even with no state, Restore says that there may have been an earlier run. So a series that is repeated gets no time from before this one.
func (a *Aggregator) Restore(state []translate.Metric, report translate.Reporter) {
	a.table.Restore(state, report)
}
