package statshero

import (
	"iter"
	"time"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/encode"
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
	// StatsD writes plain lines for the original StatsD: Estatsd's keys, with
	// the types c, g and ms, and values with fractions.
	StatsD Dialect = "statsd"
	// DogStatsD is StatsD with tags for attributes, and with the type d for samples.
	DogStatsD Dialect = "dogstatsd"
)

// HistogramMode says how a histogram's samples are written.
type HistogramMode string

// The histogram modes.
const (
	// Repeat writes a line for each sample, up to 10,000 for one point, or
	// 10 million for Estatsd and StatsD.
	Repeat HistogramMode = "repeat"
	// Weighted writes a few lines for each bucket, with sample rates. It is
	// for servers that honour them, and is not applied for Estatsd.
	Weighted HistogramMode = "weighted"
)

// EncoderConfig configures an [Encoder]. The zero value is the default.
type EncoderConfig struct {
	// Dialect is Strict by default.
	Dialect Dialect `mapstructure:"dialect"`
	// Histograms is Repeat by default. DogStatsD by default is Weighted past 100 samples.
	Histograms HistogramMode `mapstructure:"histograms"`
	// Prefix begins every key.
	Prefix string `mapstructure:"prefix"`
	// ResourceAttributes names the attributes whose values follow the prefix, or
	// are DogStatsD tags. nil is service.name.
	ResourceAttributes []string `mapstructure:"resource_attributes"`
	// Rules give metrics their keys, scale them or leave them out.
	Rules []EncoderRule `mapstructure:"rules"`
	// Preset, which may be PresetStatsHero, undoes an [Aggregator]'s. Its rules come after Rules.
	Preset string `mapstructure:"preset"`
	// MaxPacketSize is the largest packet, any header included.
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
	// UnixStream says that packets go to a Unix stream socket, where DogStatsD puts its length before each.
	UnixStream bool `mapstructure:"-"`
}

// Encoder writes batches as frames, or as packets of StatsD lines. It is not safe for concurrent use.
type Encoder struct{ encoder *encode.Encoder }

// NewEncoder returns an Encoder, or an error that names the setting that is wrong.
func NewEncoder(cfg EncoderConfig) (*Encoder, error) {
	rules := make([]encode.RuleSpec, len(cfg.Rules))
	for i, r := range cfg.Rules {
		rules[i] = encode.RuleSpec(r)
	}
	encoder, err := encode.New(encode.Config{
		Dialect: encode.Dialect(cfg.Dialect), Histograms: string(cfg.Histograms), MaxPacketSize: cfg.MaxPacketSize,
		Prefix: cfg.Prefix, ResourceAttributes: cfg.ResourceAttributes, Rules: rules, Preset: cfg.Preset,
		Limits: cfg.Limits, InitialValue: cfg.InitialValue, Since: cfg.Since, Standalone: cfg.Standalone, UnixStream: cfg.UnixStream,
	})
	if err != nil {
		return nil, err
	}
	return &Encoder{encoder}, nil
}

// Encode returns the packets for a batch. The sequence is valid until the next
// Encode, and a packet's bytes until the next packet.
//
// Running totals, baselines and carried fractions advance only on
// [Encoder.Commit], so a batch that could not be sent may be encoded again.
func (e *Encoder) Encode(batch []translate.Resource, report translate.Reporter) iter.Seq[translate.Packet] {
	return e.encoder.Encode(batch, report)
}

// Commit says that the packets of the last Encode were sent.
func (e *Encoder) Commit() { e.encoder.Commit() }

// LiveSeries returns how many series have had a point within series_ttl, and max_series. It is safe for concurrent use.
func (e *Encoder) LiveSeries() (live, most int) { return e.encoder.LiveSeries() }

// PacketRate returns how many datagrams a second the dialect's server can be sent, or 0 if it is as fast as most.
func (e *Encoder) PacketRate() int { return e.encoder.PacketRate() }
