package statshero

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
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
	// Temporality is Delta by default. Meter readers are always cumulative.
	Temporality Temporality     `mapstructure:"temporality"`
	Histogram   HistogramConfig `mapstructure:"histogram"`
	// Rules are tried in order, and then the rules of Preset. A key that none
	// matches is the metric's name.
	Rules  []Rule `mapstructure:"rules"`
	Preset string `mapstructure:"preset"`
	// SplitBySender keeps senders apart by the attribute client.address.
	SplitBySender    bool `mapstructure:"split_by_sender"`
	translate.Limits `mapstructure:",squash"`
}

// HistogramConfig says what "h" lines become.
type HistogramConfig struct {
	// Unit is "ms" by default.
	Unit string `mapstructure:"unit"`
	// Buckets are explicit upper bounds. With none, histograms are exponential.
	Buckets []float64 `mapstructure:"buckets"`
}

// Aggregator collects lines into series. It is safe for concurrent use, and
// allocates nothing for a key that it knows.
type Aggregator struct {
	cfg   AggregatorConfig
	rules []rule

	// plainOnly turns off the quick path, whose keys have no sender's address.
	plainOnly bool
	// keepTotals is set unless the user has given series_ttl.
	keepTotals bool

	flushing sync.Mutex
	mu       sync.Mutex
	keys     keyCache
	series   *series.Table[aggregate]
	order    []*aggregate // by first arrival
	names    series.Names
	opened   int64 // when the open interval began
	gzip     inflater
	scratch  []byte
}

// binding is where the lines of one key go. A rule drops them if to is nil.
type binding struct {
	to    *aggregate
	scale *scale
}

// NewAggregator returns an Aggregator whose first interval begins at now. An
// error names the setting that is wrong.
func NewAggregator(cfg AggregatorConfig, now time.Time) (*Aggregator, error) {
	cfg.Temporality = cmp.Or(cfg.Temporality, Delta)
	cfg.Histogram.Unit = cmp.Or(cfg.Histogram.Unit, "ms")
	cfg.Histogram.Buckets = slices.Clone(cfg.Histogram.Buckets)
	rules, rulesErr := compileRules(cfg.Rules, cfg.Preset)
	keepTotals := cfg.SeriesTTL == 0
	var err error
	cfg.Limits, err = limit.Resolve(cfg.Limits, limit.TTL)
	if cfg.Temporality != Delta && cfg.Temporality != Cumulative {
		err = errors.Join(err, fmt.Errorf("temporality must be delta or cumulative, not %q", cfg.Temporality))
	}
	if e := histogram.CheckBounds(cfg.Histogram.Buckets); e != nil {
		err = errors.Join(err, fmt.Errorf("histogram::buckets: %w", e))
	}
	if err = errors.Join(err, rulesErr); err != nil {
		return nil, err
	}
	a := &Aggregator{cfg: cfg, rules: rules, keepTotals: keepTotals, plainOnly: cfg.SplitBySender, keys: newKeyCache(), opened: now.UnixNano()}
	a.series = series.NewTable(cfg.Limits, func(s *aggregate) { a.names.Release(s.claims) })
	return a, nil
}

var errCount = errors.New("the sample rate would take the histogram's count past 2^63")

func (a *Aggregator) add(r *readCall, l *line, lineNumber int) error {
	cacheKey := l.key
	if a.cfg.SplitBySender {
		a.scratch = append(append(a.scratch[:0], l.key...), ':')
		a.scratch = r.from.Addr().AppendTo(a.scratch)
		cacheKey = a.scratch
	}
	b, ok := a.keys.get(cacheKey, l.typ)
	if !ok {
		if err := checkKey(l.key); err != nil {
			return err
		}
		if b, ok = a.bind(r, string(l.key), l.typ); !ok {
			if r.overflow.Dropped == 0 {
				r.overflow = a.series.Full(0, string(l.key))
				r.overflow.Line = lineNumber
			}
			r.overflow.Dropped++
			return nil
		}
		if len(a.keys.bindings) < a.cfg.MaxSeries {
			a.keys.put(cacheKey, l.typ, b)
		}
	}
	if b.to == nil {
		r.filtered++
		return nil
	}
	if l.typ == sample && l.weight != 0 && b.to.sampleCount()+uint64(l.weight) > math.MaxInt64 {
		return errCount
	}
	l.value = b.scale.apply(l.value)
	b.to.add(l)
	r.accepted++
	return nil
}

// bind finds or makes the series of a key. It returns false if there is no room.
func (a *Aggregator) bind(r *readCall, key string, typ wireType) (binding, bool) {
	t := applyRules(a.rules, key, typ)
	if t.drop {
		return binding{}, true
	}
	if typ == sample {
		t.unit = cmp.Or(t.unit, a.cfg.Histogram.Unit)
	}
	if addr := r.from.Addr(); a.cfg.SplitBySender && addr != (netip.Addr{}) {
		t.attrs = t.attrs.With("client.address", addr.String())
	}
	identity := func(name string) []byte {
		return series.AppendAttrs(series.AppendText(series.AppendText([]byte{byte(typ)}, name), t.unit), t.attrs)
	}
	id := identity(t.name)
	// Keys that rules map to one series add up, but readings cannot be added.
	exclusive := len(a.rules) > 0 && (typ == gauge || typ == meterReader)
	if exclusive {
		id = append(id, key...)
	}
	s, added := a.series.Get(id)
	if s == nil && a.makeRoom() {
		s, added = a.series.Get(id)
	}
	if s == nil {
		return binding{}, false
	}
	if added {
		*s = aggregate{typ: typ, name: t.name, unit: t.unit, attrs: t.attrs, since: a.opened}
		if typ == sample {
			s.samples = new(histogram.Recorder)
			s.samples.SetBounds(a.cfg.Histogram.Buckets)
		}
		if exclusive {
			var suffix string
			s.claims, suffix = a.names.Claim(key, func(suffix string) []string {
				return []string{string(identity(series.Suffixed(t.name, "_", suffix)))}
			})
			if s.name = series.Suffixed(t.name, "_", suffix); suffix != "" {
				r.problem(series.Collided(s.name), 0)
			}
		}
		a.order = append(a.order, s)
	}
	s.fractional = s.fractional || t.scale.fractional()
	return binding{to: s, scale: t.scale}, true
}
