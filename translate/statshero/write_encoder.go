package statshero

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/internal/scopes"
)

// Dialect says which server the output is for.
type Dialect string

// The dialects.
const (
	// Strict keeps to the protocol's grammar.
	Strict Dialect = "strict"
	// Estatsd suits chef/estatsd: keys keep "_" and "-", values may be
	// negative, and cumulative sums go out as increments.
	Estatsd Dialect = "estatsd"
)

// HistogramMode says how a histogram's samples are written.
type HistogramMode string

// The histogram modes.
const (
	// Repeat writes a line for each sample, up to 10,000 for one point, or
	// 10 million for estatsd.
	Repeat HistogramMode = "repeat"
	// Weighted writes a few lines for each bucket, with sample rates. It is
	// not applied for estatsd.
	Weighted HistogramMode = "weighted"
)

// defaultMaxPacketSize fits a frame in one Ethernet packet.
const defaultMaxPacketSize = 1432

// EncoderConfig configures an [Encoder]. The zero value is the default.
type EncoderConfig struct {
	// Dialect is Strict by default.
	Dialect Dialect `mapstructure:"dialect"`
	// Histograms is Repeat by default.
	Histograms HistogramMode `mapstructure:"histograms"`
	// Prefix begins every key.
	Prefix string `mapstructure:"prefix"`
	// ResourceAttributes names the attributes whose values follow the prefix.
	// nil is service.name.
	ResourceAttributes []string `mapstructure:"resource_attributes"`
	// Rules give metrics their keys, scale them or leave them out.
	Rules []EncoderRule `mapstructure:"rules"`
	// Preset, which may be PresetStatsHero, undoes an [Aggregator]'s. Its rules come after Rules.
	Preset string `mapstructure:"preset"`
	// MaxPacketSize is the largest frame, header included.
	MaxPacketSize    int `mapstructure:"max_packet_size"`
	translate.Limits `mapstructure:",squash"`
	// InitialValue says what to make of totals and levels that are older than the Encoder.
	InitialValue translate.InitialValue `mapstructure:"initial_value"`

	// Since is when the exporter began. A total that started earlier, at an unknown
	// time, or over five minutes before its first point may have been sent by another
	// exporter. As increments, or with InitialAuto, only its growth then counts.
	// Leave Since zero for an exporter in the process that it reports on.
	Since time.Time `mapstructure:"-"`
	// Standalone suits converting a file: every first total counts, and the points' times are the clock.
	Standalone bool `mapstructure:"-"`
}

// Encoder writes batches as frames. It is not safe for concurrent use.
type Encoder struct {
	cfg    EncoderConfig
	series *series.Merger[outSeries]
	rules  *writeRules
	staged []*outSeries
	warned map[string]bool

	packer  packer
	sampler sampler
	samples []sampleLine
	line    []byte
}

// outSeries is one outgoing series.
type outSeries struct {
	key string
	// typ follows the temporality that the series began with.
	typ seriesType
	// carry is the fraction of a meter that has not been sent, and nextCarry what
	// it will be if the batch is.
	carry, nextCarry number.Accumulator
	// sum is that of all samples so far, and sumError what rounding has added to it.
	sum, sumError   float64
	staged, rounded bool
}

// NewEncoder returns an Encoder, or an error that names the setting that is wrong.
func NewEncoder(cfg EncoderConfig) (*Encoder, error) {
	cfg.Dialect = cmp.Or(cfg.Dialect, Strict)
	cfg.Histograms = cmp.Or(cfg.Histograms, Repeat)
	cfg.MaxPacketSize = cmp.Or(cfg.MaxPacketSize, defaultMaxPacketSize)
	if cfg.ResourceAttributes = slices.Clone(cfg.ResourceAttributes); cfg.ResourceAttributes == nil {
		cfg.ResourceAttributes = []string{"service.name"}
	}
	_, err := limit.Resolve(cfg.Limits, limit.TTL)
	err = errors.Join(err, series.CheckInitialValue(cfg.InitialValue))
	if cfg.Dialect != Strict && cfg.Dialect != Estatsd {
		err = errors.Join(err, fmt.Errorf("dialect must be strict or estatsd, not %q", cfg.Dialect))
	}
	if cfg.Histograms != Repeat && cfg.Histograms != Weighted {
		err = errors.Join(err, fmt.Errorf("histograms must be repeat or weighted, not %q", cfg.Histograms))
	}
	if cfg.MaxPacketSize < 16 || cfg.MaxPacketSize > limit.Record {
		err = errors.Join(err, fmt.Errorf("max_packet_size must be from 16 to %d, not %d", limit.Record, cfg.MaxPacketSize))
	}
	rules, rulesErr := newWriteRules(cfg.Rules, cfg.Preset)
	if err = errors.Join(err, rulesErr); err != nil {
		return nil, err
	}
	e := &Encoder{cfg: cfg, rules: rules, packer: newPacker(cfg.MaxPacketSize), warned: map[string]bool{}}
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

// Encode returns the frames for a batch. The sequence is valid until the next
// Encode, and a frame's bytes until the next frame.
//
// Running totals, baselines and carried fractions advance only on
// [Encoder.Commit], so a batch that could not be sent may be encoded again.
func (e *Encoder) Encode(batch []translate.Resource, report translate.Reporter) iter.Seq[translate.Packet] {
	e.unstage()
	e.packer.reset()
	for _, out := range e.series.Merge(splitSummaries(batch), time.Now(), report) {
		s := &out.View
		if !s.staged {
			s.staged, s.nextCarry = true, s.carry
			e.staged = append(e.staged, s)
		}
		w := newWriter(e, out.Metric, report)
		w.typ = s.typ
		w.write(s, out.Point)
	}
	return e.packer.packets
}

// Commit says that the frames of the last Encode were sent.
func (e *Encoder) Commit() {
	for _, s := range e.staged {
		s.carry = s.nextCarry
	}
	e.series.Commit()
	e.unstage()
}

func (e *Encoder) unstage() {
	for _, s := range e.staged {
		s.staged = false
	}
	clear(e.staged)
	e.staged = e.staged[:0]
}

func (e *Encoder) typeOf(m *translate.Metric) seriesType {
	switch {
	case m.Kind == translate.Gauge, m.Kind == translate.Sum && !m.Monotonic:
		return gauge
	case m.Kind == translate.Sum && (m.Delta || e.cfg.Dialect == Estatsd):
		return meter
	case m.Kind == translate.Sum:
		return meterReader
	}
	return sample
}

func (e *Encoder) increments(m *translate.Metric) bool {
	return e.typeOf(m) == meter || e.typeOf(m) == sample
}

func (e *Encoder) accept(m *translate.Metric, p *translate.Point, report translate.Reporter) bool {
	w := newWriter(e, m, report)
	return w.writable(p)
}
