package statshero

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/internal/core/textfile"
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
	// Temporality is Delta by default. Meter readers, and counters that have
	// been decremented, are always cumulative.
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
	cfg AggregatorConfig
	// keepTotals is set unless the user has given series_ttl.
	keepTotals, keyTags bool
	maxShapes           int // in each worker's cache
	full                translate.Problem
	workers             []*worker
	members             atomic.Int64 // of all sets

	current    atomic.Pointer[ruleSet]
	refreshing sync.Mutex
	own        []rule
	mapping    *textfile.Watched[mappingRules]
	announced  bool

	flushing sync.Mutex
	// mu is taken after a worker's lock, and before a series'.
	mu     sync.Mutex
	series *series.Table[*aggregate]
	order  []*aggregate // by first arrival
	names  series.Names
	// restored holds the series of an earlier run that no line has continued yet.
	restored map[string]*aggregate
	opened   int64 // when the open interval began
	removals int
}

// NewAggregator returns an Aggregator whose first interval begins at now. An
// error names the setting that is wrong.
func NewAggregator(cfg AggregatorConfig, now time.Time) (*Aggregator, error) {
	cfg.Temporality = cmp.Or(cfg.Temporality, Delta)
	cfg.Histogram.Buckets = slices.Clone(cfg.Histogram.Buckets)
	a := &Aggregator{keepTotals: cfg.SeriesTTL == 0, keyTags: cfg.KeyTags == nil || *cfg.KeyTags, opened: now.UnixNano()}
	var err, e error
	cfg.Limits, err = limit.Resolve(cfg.Limits, limit.TTL)
	if cfg.Temporality != Delta && cfg.Temporality != Cumulative {
		err = errors.Join(err, fmt.Errorf("temporality must be delta or cumulative, not %q", cfg.Temporality))
	}
	if e = histogram.CheckBounds(cfg.Histogram.Buckets); e != nil {
		err = errors.Join(err, fmt.Errorf("histogram::buckets: %w", e))
	}
	if cfg.MappingFile != "" {
		if a.mapping, e = textfile.Watch(cfg.MappingFile, parseMapping); e != nil {
			err = errors.Join(err, fmt.Errorf("mapping_file: %w", e))
		}
	}
	a.own, e = compileRules(cfg.Rules, cfg.Preset)
	if err = errors.Join(err, e); err != nil {
		return nil, err
	}
	a.cfg, a.series = cfg, series.NewTable(cfg.Limits, a.forget)
	a.maxShapes = 2 * min(max(cfg.MaxSeries, 1<<15), maxCells)
	a.full = a.series.Full(0, "")
	a.useRules(0)
	// Each worker that is used has its own copy of the shapes, so their number is bounded.
	for range min(runtime.GOMAXPROCS(0), 16) {
		a.workers = append(a.workers, &worker{Aggregator: a})
	}
	return a, nil
}

func (a *Aggregator) useRules(version int) {
	var mapped []rule
	if a.mapping != nil {
		mapped = a.mapping.Value.rules
	}
	a.current.Store(newRuleSet(a.own, mapped, version))
}

// Refresh reads the mapping file again if it has changed, and reports once for each
// version what it cannot honour. Reading lines does so too, so call this only to
// learn that at start-up.
func (a *Aggregator) Refresh(report translate.Reporter) { a.refresh(report) }

func (a *Aggregator) refresh(report translate.Reporter) *ruleSet {
	if a.mapping == nil || !a.refreshing.TryLock() {
		return a.current.Load()
	}
	defer a.refreshing.Unlock()
	if a.mapping.Refresh(time.Now(), report) {
		a.useRules(a.current.Load().unmatched.version + 1)
		a.announced = false
	}
	if notes := a.mapping.Value.notes; !a.announced && notes != nil {
		report(translate.Problem{Reason: translate.Lossy, Cause: a.cfg.MappingFile + ": " + strings.Join(notes, "; ")})
	}
	a.announced = true
	return a.current.Load()
}
