package statshero

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"time"

	"github.com/legacybridge/legacybridge/internal/limit"
	"github.com/legacybridge/legacybridge/internal/number"
	"github.com/legacybridge/legacybridge/internal/series"
	"github.com/legacybridge/legacybridge/translate"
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
	// Repeat writes a line for each sample, up to 10,000 for one point.
	Repeat HistogramMode = "repeat"
	// Weighted writes a few lines for each bucket, with sample rates.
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
	// MaxPacketSize is the largest frame, header included.
	MaxPacketSize    int `mapstructure:"max_packet_size"`
	translate.Limits `mapstructure:",squash"`

	// Since matters where totals go out as increments. The first total of a
	// series that started before Since, or at an unknown time, may have been
	// sent by an earlier process, so it only sets a baseline.
	Since time.Time `mapstructure:"-"`
	// Standalone sends every first total whole, as suits converting a file.
	Standalone bool `mapstructure:"-"`
}

// Encoder writes batches as frames. It is not safe for concurrent use.
type Encoder struct {
	cfg     EncoderConfig
	streams *series.Table[stream]
	names   series.Names
	horizon series.Horizon
	staged  []*stream
	warned  map[string]bool

	now     time.Time
	packer  packer
	sampler sampler
	samples []sampleLine
	id      []byte
	line    []byte
}

// stream is one outgoing series.
type stream struct {
	key             string
	claims          []string
	committed, next progress
	staged, rounded bool
}

// progress is what sending a series changes.
type progress struct {
	delta series.Delta
	total translate.Number
	carry number.Accumulator
	// reading is the last gauge or meter reader sent, and sent is when.
	reading translate.Point
	sent    time.Time
}

// NewEncoder returns an Encoder, or an error that names the setting that is wrong.
func NewEncoder(cfg EncoderConfig) (*Encoder, error) {
	cfg.Dialect = cmp.Or(cfg.Dialect, Strict)
	cfg.Histograms = cmp.Or(cfg.Histograms, Repeat)
	cfg.MaxPacketSize = cmp.Or(cfg.MaxPacketSize, defaultMaxPacketSize)
	if cfg.ResourceAttributes = slices.Clone(cfg.ResourceAttributes); cfg.ResourceAttributes == nil {
		cfg.ResourceAttributes = []string{"service.name"}
	}
	var err error
	cfg.Limits, err = limit.Resolve(cfg.Limits, limit.TTL)
	if cfg.Dialect != Strict && cfg.Dialect != Estatsd {
		err = errors.Join(err, fmt.Errorf("dialect must be strict or estatsd, not %q", cfg.Dialect))
	}
	if cfg.Histograms != Repeat && cfg.Histograms != Weighted {
		err = errors.Join(err, fmt.Errorf("histograms must be repeat or weighted, not %q", cfg.Histograms))
	}
	if cfg.MaxPacketSize < 16 || cfg.MaxPacketSize > limit.Record {
		err = errors.Join(err, fmt.Errorf("max_packet_size must be from 16 to %d, not %d", limit.Record, cfg.MaxPacketSize))
	}
	if err != nil {
		return nil, err
	}
	e := &Encoder{cfg: cfg, packer: newPacker(cfg.MaxPacketSize), warned: map[string]bool{}}
	e.horizon.Always = cfg.Standalone
	if !cfg.Since.IsZero() {
		e.horizon.Since = cfg.Since.UnixNano()
	}
	e.streams = series.NewTable(cfg.Limits, func(s *stream) {
		e.names.Release(s.claims)
		e.horizon.Forget(&s.committed.delta)
	})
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
	e.now = time.Now()
	e.streams.Advance(e.now)
	for _, res := range batch {
		for i := range res.Metrics {
			if m := &res.Metrics[i]; m.Kind == translate.Summary {
				for _, part := range splitSummary(m) {
					e.encodeMetric(res.Attrs, &part, report)
				}
			} else {
				e.encodeMetric(res.Attrs, m, report)
			}
		}
	}
	return e.packer.packets
}

// Commit says that the frames of the last Encode were sent.
func (e *Encoder) Commit() {
	for _, s := range e.staged {
		s.committed = s.next
	}
	e.unstage()
}

func (e *Encoder) unstage() {
	for _, s := range e.staged {
		s.staged = false
	}
	clear(e.staged)
	e.staged = e.staged[:0]
}

func (e *Encoder) encodeMetric(resource translate.Attrs, m *translate.Metric, report translate.Reporter) {
	w := newWriter(e, m, report)
	e.id = series.AppendMetric(e.id[:0], resource, m)
	shared := len(e.id)
	for i := range m.Points {
		p := &m.Points[i]
		if !w.writable(p) {
			continue
		}
		e.id = series.AppendAttrs(e.id[:shared], p.Attrs)
		s, added := e.streams.Get(e.id)
		if s == nil {
			report(e.streams.Full(1, m.Name))
			continue
		}
		if added {
			s.key, s.claims = e.claimKey(resource, m, p.Attrs, w.typ, report)
		}
		if !s.staged {
			s.staged, s.next = true, s.committed
			e.staged = append(e.staged, s)
		}
		w.write(s, *p)
	}
}

// claimKey gives a new series its key. Meters and histograms that differ only
// in resource attributes left out of the key share it, since the server adds
// them up. Readings cannot be added, so each has a key of its own.
func (e *Encoder) claimKey(resource translate.Attrs, m *translate.Metric, attrs translate.Attrs, typ wireType, report translate.Reporter) (string, []string) {
	selected := series.Select(resource, e.cfg.ResourceAttributes)
	owner := e.id
	if typ == meter || typ == sample {
		unit := m.Unit
		if _, isTime := number.ParseTimeUnit(unit); isTime {
			unit = "ms"
		}
		owner = series.AppendAttrs(series.AppendAttrs(series.AppendText(series.AppendText(nil, m.Name), unit), selected), attrs)
	}
	plain := e.cfg.Dialect.key(keyParts(e.cfg.Prefix, selected, m.Name, attrs))
	claimed, suffix := e.names.Claim(string(owner), func(suffix string) []string {
		return []string{series.Suffixed(plain, "X", suffix) + "|" + wireNames[typ]}
	})
	key := series.Suffixed(plain, "X", suffix)
	if suffix != "" {
		report(series.Collided(key))
	}
	return key, claimed
}

// splitSummary returns a summary as a count, a sum and a gauge of quantiles.
func splitSummary(m *translate.Metric) []translate.Metric {
	count := translate.Metric{Scope: m.Scope, Name: m.Name + ".count", Kind: translate.Sum, Monotonic: true}
	sum := translate.Metric{Scope: m.Scope, Name: m.Name + ".sum", Unit: m.Unit, Kind: translate.Sum, Monotonic: true}
	quantiles := translate.Metric{Scope: m.Scope, Name: m.Name, Unit: m.Unit}
	for _, p := range m.Points {
		part := func(attrs translate.Attrs, v translate.Number) translate.Point {
			return translate.Point{Attrs: attrs, Start: p.Start, Time: p.Time, Value: v, NoValue: p.Dist == nil}
		}
		if p.Dist == nil {
			count.Points = append(count.Points, part(p.Attrs, translate.Int(0)))
			continue
		}
		count.Points = append(count.Points, part(p.Attrs, number.FromUint(p.Dist.Count)))
		if p.Dist.HasSum {
			sum.Points = append(sum.Points, part(p.Attrs, translate.Float(p.Dist.Sum)))
		}
		for _, q := range p.Dist.Quantiles {
			percent := number.Shift(translate.Float(q.Quantile), 2).Float64()
			attrs := p.Attrs.With("quantile", "p"+strconv.FormatFloat(percent, 'f', -1, 64))
			quantiles.Points = append(quantiles.Points, part(attrs, translate.Float(q.Value)))
		}
	}
	return []translate.Metric{count, sum, quantiles}
}
