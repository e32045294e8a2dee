package artedi

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/internal/scopes"
)

// PageConfig configures a [Page]. The zero value is the default.
type PageConfig struct {
	// BucketSuffix writes buckets as NAME_bucket, as Prometheus clients do.
	BucketSuffix bool `mapstructure:"bucket_suffix"`
	// ConstLabels, and the resource attributes named in ResourceAttributes,
	// are inherited by every series. A point's own attribute comes first.
	ConstLabels        map[string]string `mapstructure:"const_labels"`
	ResourceAttributes []string          `mapstructure:"resource_attributes"`
	// GaugeExpiry makes gauges expire, by metric name.
	GaugeExpiry      map[string]Expiry `mapstructure:"gauge_expiry"`
	translate.Limits `mapstructure:",squash"`
	// InitialValue says what to make of totals and levels that are older than the Page.
	InitialValue translate.InitialValue `mapstructure:"initial_value"`
	// Standalone suits converting a file: every first total counts, and the points' times are the clock.
	Standalone bool `mapstructure:"-"`
	// GoSpelling writes bounds and quantiles as Prometheus's Go client does, 1e+06 for 1000000, and no empty braces.
	GoSpelling bool `mapstructure:"-"`
}

// Expiry returns a gauge to DefaultValue when it has had no update for Period,
// which is 300 seconds by default.
type Expiry struct {
	Period       time.Duration `mapstructure:"period"`
	DefaultValue float64       `mapstructure:"default_value"`
}

// Page is the current state of some metrics. It is safe for concurrent use.
type Page struct {
	cfg   PageConfig
	mu    sync.Mutex
	store *series.Store[view]
}

// NewPage returns an empty Page, or an error that names the setting that is wrong.
func NewPage(cfg PageConfig) (*Page, error) {
	cfg.ConstLabels = maps.Clone(cfg.ConstLabels)
	cfg.GaugeExpiry = maps.Clone(cfg.GaugeExpiry)
	cfg.ResourceAttributes = slices.Clone(cfg.ResourceAttributes)
	_, err := limit.Resolve(cfg.Limits, limit.PageTTL)
	err = errors.Join(err, series.CheckInitialValue(cfg.InitialValue))
	for name := range cfg.ConstLabels {
		if labelName(name) != name {
			err = errors.Join(err, fmt.Errorf("const_labels: %q is not a label's name", name))
		}
	}
	for name, x := range cfg.GaugeExpiry {
		x.Period = cmp.Or(x.Period, 300*time.Second)
		if x.Period < 0 {
			err = errors.Join(err, fmt.Errorf("gauge_expiry::%s::period must be positive, not %s", name, x.Period))
		}
		cfg.GaugeExpiry[name] = x
	}
	if err != nil {
		return nil, err
	}
	p := &Page{cfg: cfg}
	p.store = series.NewStore(series.Config[view]{
		Limits: cfg.Limits, ResourceAttributes: cfg.ResourceAttributes, InitialValue: cfg.InitialValue,
		Since: time.Now().UnixNano(), Standalone: cfg.Standalone, Source: scopes.Source, Accept: accept, Admit: p.admit,
	})
	p.store.KeepGauges = len(cfg.GaugeExpiry) > 0
	return p, nil
}

// accept keeps an exponential histogram no finer than the page writes it.
func accept(m *translate.Metric, p *translate.Point, report translate.Reporter) bool {
	if !series.FitsPage(m, p, report) {
		return false
	}
	if m.Kind == translate.ExponentialHistogram && !p.NoValue {
		p.Dist = histogram.AtScale(p.Dist, 0)
	}
	return true
}

// Update adds a batch's deltas to their totals, and keeps the latest of its
// other points. It returns the number of points taken. The page keeps parts of
// the batch, which must not change afterwards.
func (p *Page) Update(batch []translate.Resource, report translate.Reporter) (accepted int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.store.Update(batch, time.Now(), report)
}

// LiveSeries returns how many series have had a point within series_ttl, and max_series.
func (p *Page) LiveSeries() (live, most int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.store.LiveSeries(time.Now())
}

// Replace is Update for a whole collection from the SDK. It also removes the
// SDK's cumulative series that the batch no longer has and, unless any gauge is
// set to expire, its gauges.
func (p *Page) Replace(batch []translate.Resource, report translate.Reporter) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.store.Replace(batch, time.Now(), report)
}
