package glo

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// PageConfig configures a [Page]. The zero value is the default.
type PageConfig struct {
	// Version is 1, the default, 4 or 5. The browser client takes only 4.
	Version int `mapstructure:"version"`
	// Levels sets the importance of metrics by name, from 0, the highest, to
	// 4. The others keep the level that they were read with, or get 1.
	Levels map[string]int `mapstructure:"levels"`
	// ResourceAttributes names the attributes whose values begin each path.
	ResourceAttributes []string `mapstructure:"resource_attributes"`
	// OmitBuckets writes only a histogram's count, total and maximum.
	OmitBuckets bool `mapstructure:"omit_buckets"`
	// NoJSONP makes [Page.Reply] refuse a callback.
	NoJSONP          bool `mapstructure:"-"`
	translate.Limits `mapstructure:",squash"`
	// InitialValue says what to make of totals and levels that are older than the Page.
	InitialValue translate.InitialValue `mapstructure:"initial_value"`
	// Standalone suits converting a file: every first total counts, and the points' times are the clock.
	Standalone bool `mapstructure:"-"`
}

// Page is the current state of some metrics. It is safe for concurrent use.
type Page struct {
	cfg     PageConfig
	mu      sync.Mutex
	store   *series.Store[view]
	updated time.Time
}

// NewPage returns an empty Page, or an error that names the setting that is wrong.
func NewPage(cfg PageConfig) (*Page, error) {
	cfg.Version = cmp.Or(cfg.Version, 1)
	cfg.Levels = maps.Clone(cfg.Levels)
	cfg.ResourceAttributes = slices.Clone(cfg.ResourceAttributes)
	_, err := limit.Resolve(cfg.Limits, limit.PageTTL)
	err = errors.Join(err, series.CheckInitialValue(cfg.InitialValue))
	if cfg.Version != 1 && cfg.Version != 4 && cfg.Version != 5 {
		err = errors.Join(err, fmt.Errorf("version must be 1, 4 or 5, not %d", cfg.Version))
	}
	for name, level := range cfg.Levels {
		if level < 0 || level > lowestLevel {
			err = errors.Join(err, fmt.Errorf("levels::%s must be from 0 to 4, not %d", name, level))
		}
	}
	if err != nil {
		return nil, err
	}
	p := &Page{cfg: cfg}
	p.store = series.NewStore(series.Config[view]{
		Limits: cfg.Limits, ResourceAttributes: cfg.ResourceAttributes, InitialValue: cfg.InitialValue,
		Since: time.Now().UnixNano(), Standalone: cfg.Standalone, Source: scopes.Source, Accept: series.FitsPage, Admit: p.admit,
	})
	if cfg.Version == 4 {
		p.store.OnUpdate = startRamp
	}
	return p, nil
}

// Update adds a batch's deltas to their totals, and keeps the latest of its
// other points. It returns the number of points taken. The page keeps parts of
// the batch, which must not change afterwards.
func (p *Page) Update(batch []translate.Resource, report translate.Reporter) (accepted int) {
	batch, removals := prepare(batch, report)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.updated = time.Now()
	return p.store.Update(batch, p.updated, report) - removals
}

// LiveSeries returns how many series have had a point within series_ttl, and max_series.
func (p *Page) LiveSeries() (live, most int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.store.LiveSeries(time.Now())
}

// Replace is Update for a whole collection from the SDK. It also removes the
// SDK's cumulative series and gauges that the batch no longer has.
func (p *Page) Replace(batch []translate.Resource, report translate.Reporter) {
	batch, _ = prepare(batch, report)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.updated = time.Time{} // each reply has its own collection
	p.store.OnUpdate = nil
	p.store.Replace(batch, time.Now(), report)
}

// metaText holds a text item's value between prepare and writing.
const metaText = "glo.text"

// prepare returns batch with what is particular to Glo applied. The texts of one
// key become one series, so that a new text replaces the old. A number that
// JSON cannot hold is reported, and removes its series' previous value.
func prepare(batch []translate.Resource, report translate.Reporter) (_ []translate.Resource, removals int) {
	out := make([]translate.Resource, len(batch))
	for i, res := range batch {
		out[i] = translate.Resource{Attrs: res.Attrs, Metrics: make([]translate.Metric, 0, len(res.Metrics))}
		for _, m := range res.Metrics {
			if m.Metadata.Value(metaType) == typeText && m.Kind == translate.Gauge {
				out[i].Metrics = appendTexts(out[i].Metrics, m)
				continue
			}
			shared := true
			unit, _ := number.ParseTimeUnit(m.Unit)
			for j, point := range m.Points {
				if point.Dist != nil && !finite(point.Dist) {
					report(problem.New(translate.Lossy, 0, "Glo cannot carry a sum, extreme or quantile that is not finite", m.Name))
				}
				if !number.Finite(number.Mul(point.Value, max(unit.Factor, 1))) {
					if shared {
						m.Points, shared = slices.Clone(m.Points), false
					}
					report(problem.New(translate.Unsupported, 1, "Glo cannot carry "+point.Value.String(), m.Name))
					m.Points[j].NoValue = true
					removals++
				}
			}
			out[i].Metrics = append(out[i].Metrics, m)
		}
	}
	return out, removals
}

func finite(d *translate.Distribution) bool {
	bad := func(v float64) bool { return !number.Finite(translate.Float(v)) }
	return !bad(d.Sum) && !bad(d.Min) && !bad(d.Max) && !slices.ContainsFunc(d.Quantiles, func(q translate.Quantile) bool { return math.IsInf(q.Value, 0) }) // NaN is a quantile of no samples
}

func appendTexts(metrics []translate.Metric, m translate.Metric) []translate.Metric {
	for _, point := range m.Points {
		if point.NoValue || point.Value.Float64() == 1 {
			one := m
			one.Metadata = m.Metadata.With(metaText, point.Attrs.Value(attrText))
			// With its key's unit, it is the same series as a number under that key.
			_, t := splitKey(m.Metadata.Value(metaKey))
			one.Unit = t.unit(sourceVersion(&m))
			point.Attrs = point.Attrs.Without(attrText)
			one.Points = []translate.Point{point}
			metrics = append(metrics, one)
		}
	}
	return metrics
}
