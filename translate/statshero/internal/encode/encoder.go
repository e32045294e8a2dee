// Package encode writes batches as lines, and lines as packets.
package encode

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// defaultMaxPacketSize fits a frame in one Ethernet packet.
const defaultMaxPacketSize = 1432

// Config is statshero.EncoderConfig, which documents the fields.
type Config struct {
	Dialect                    Dialect
	Histograms, Prefix, Preset string
	ResourceAttributes         []string
	Rules                      []RuleSpec
	MaxPacketSize              int
	Limits                     translate.Limits
	InitialValue               translate.InitialValue
	Since                      time.Time
	Standalone, UnixStream     bool
}

// Encoder writes batches as packets. It is not safe for concurrent use.
type Encoder struct {
	cfg       Config
	typeNames *[wire.Kinds]string
	series    *series.Merger[outSeries]
	rules     *writeRules
	warned    map[string]bool

	packer  packer
	buckets []histogram.Bucket
	sampler sampler
	samples []sampleLine
	line    []byte
}

// outSeries is one outgoing series.
type outSeries struct {
	// tags is a whole field, or empty.
	key, tags string
	// carry is the fraction of a meter that has not been sent.
	carry number.Accumulator
	// sum is that of all samples so far, and sumError what rounding has added to it.
	sum, sumError float64
	rounded       bool
	// typ follows the temporality that the series began with.
	typ wire.Kind
}

// New returns an Encoder, or an error that names the setting that is wrong.
func New(cfg Config) (*Encoder, error) {
	cfg.Dialect = cmp.Or(cfg.Dialect, Strict)
	cfg.MaxPacketSize = cmp.Or(cfg.MaxPacketSize, defaultMaxPacketSize)
	cfg.ResourceAttributes = slices.Clone(cfg.ResourceAttributes)
	if cfg.ResourceAttributes == nil {
		cfg.ResourceAttributes = []string{"service.name"}
	}
	_, err := limit.Resolve(cfg.Limits, limit.TTL)
	err = errors.Join(err, series.CheckInitialValue(cfg.InitialValue))
	if typeNames[cfg.Dialect] == nil {
		err = errors.Join(err, fmt.Errorf("dialect must be strict, estatsd, statsd or dogstatsd, not %q", cfg.Dialect))
	}
	if cfg.Histograms != "" && cfg.Histograms != Repeat && cfg.Histograms != Weighted {
		err = errors.Join(err, fmt.Errorf("histograms must be repeat or weighted, not %q", cfg.Histograms))
	}
	if cfg.MaxPacketSize < 16 || cfg.MaxPacketSize > limit.Record {
		err = errors.Join(err, fmt.Errorf("max_packet_size must be from 16 to %d, not %d", limit.Record, cfg.MaxPacketSize))
	}
	rules, rulesErr := newWriteRules(cfg.Rules, cfg.Preset)
	err = errors.Join(err, rulesErr)
	if err != nil {
		return nil, err
	}
	e := &Encoder{cfg: cfg, typeNames: typeNames[cfg.Dialect], rules: rules, packer: newPacker(&cfg), warned: map[string]bool{}}
	merging := series.Config[outSeries]{
		Limits: cfg.Limits, ResourceAttributes: cfg.ResourceAttributes, Standalone: cfg.Standalone, InitialValue: cfg.InitialValue,
		Source: scopes.Source, Admit: e.claimKey, Accept: e.accept, Increments: e.increments,
	}
	if len(cfg.Rules) > 0 || cfg.Preset != "" {
		merging.Shared = e.sharedKey
	}
	if !cfg.Since.IsZero() {
		merging.Since = cfg.Since.UnixNano()
	}
	e.series = series.NewMerger(merging)
	return e, nil
}

// Encode returns the packets for a batch. State advances only on Commit.
func (e *Encoder) Encode(batch []translate.Resource, report translate.Reporter) iter.Seq[translate.Packet] {
	e.packer.reset()
	for _, out := range e.series.Merge(splitSummaries(batch), time.Now(), report) {
		w := newWriter(e, out.Metric, report)
		w.typ = out.View.typ
		w.write(&out.View, out.Point)
	}
	return e.packer.packets
}

// LiveSeries returns how many series have had a point within series_ttl, and max_series. It is safe for concurrent use.
func (e *Encoder) LiveSeries() (live, most int) { return e.series.LiveSeries(time.Now()) }

// Commit says that the packets of the last Encode were sent.
func (e *Encoder) Commit() { e.series.Commit() }

func (e *Encoder) typeOf(m *translate.Metric) wire.Kind {
	switch {
	case m.Kind == translate.Gauge, m.Kind == translate.Sum && !m.Monotonic:
		return wire.Gauge
	case m.Kind == translate.Sum && (m.Delta || e.cfg.Dialect != Strict):
		return wire.Meter
	case m.Kind == translate.Sum:
		return wire.MeterReader
	}
	return wire.Sample
}

func (e *Encoder) increments(m *translate.Metric) bool {
	return e.typeOf(m) == wire.Meter || e.typeOf(m) == wire.Sample
}

func (e *Encoder) accept(m *translate.Metric, p *translate.Point, report translate.Reporter) bool {
	w := newWriter(e, m, report)
	return w.writable(p)
}
