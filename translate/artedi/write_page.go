package artedi

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/exposition"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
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

// MediaType is that of a page.
const MediaType = "text/plain; version=0.0.4"

// Page is the current state of some metrics. It is safe for concurrent use.
type Page struct {
	page *exposition.Page
}

// NewPage returns an empty Page, or an error that names the setting that is wrong.
func NewPage(cfg PageConfig) (*Page, error) {
	var errs error
	for name := range cfg.ConstLabels {
		if exposition.PlainLabel(name) != name {
			errs = errors.Join(errs, fmt.Errorf("const_labels: %q is not a label's name", name))
		}
	}
	expiry := map[string]series.Expiry{}
	for name, x := range cfg.GaugeExpiry {
		if x.Period < 0 {
			errs = errors.Join(errs, fmt.Errorf("gauge_expiry::%s::period must be positive, not %s", name, x.Period))
		}
		value := number.Whole(x.DefaultValue)
		if value.Float64() != x.DefaultValue {
			value = translate.Float(x.DefaultValue)
		}
		expiry[name] = series.Expiry{Period: cmp.Or(x.Period, 300*time.Second), Default: value}
	}
	page, err := exposition.NewPage(exposition.Config{
		Spelling: exposition.Plain{ConstLabels: translate.NewAttrs(cfg.ConstLabels)},
		Style:    exposition.Style{BucketSuffix: cfg.BucketSuffix, GoSpelling: cfg.GoSpelling},
		Limits:   cfg.Limits, ResourceAttributes: slices.Clone(cfg.ResourceAttributes), InitialValue: cfg.InitialValue,
		Standalone: cfg.Standalone, GaugeExpiry: expiry,
	})
	if err := errors.Join(err, errs); err != nil {
		return nil, err
	}
	return &Page{page}, nil
}

// Update adds a batch's deltas to their totals, and keeps the latest of its
// other points. It returns the number of points taken. The page keeps parts of
// the batch, which must not change afterwards.
func (p *Page) Update(batch []translate.Resource, report translate.Reporter) (accepted int) {
	return p.page.Update(batch, report)
}

// LiveSeries returns how many series have had a point within series_ttl, and max_series.
func (p *Page) LiveSeries() (live, most int) { return p.page.LiveSeries() }

// Replace is Update for a whole collection from the SDK. It also removes the
// SDK's cumulative series that the batch no longer has and, unless any gauge is
// set to expire, its gauges.
func (p *Page) Replace(batch []translate.Resource, report translate.Reporter) {
	p.page.Replace(batch, report)
}

// Append appends the page as text.
func (p *Page) Append(dst []byte) []byte {
	for piece := range p.page.Text(nil) {
		dst = append(dst, piece...)
	}
	return dst
}

// Reply answers a request, whatever its query.
func (p *Page) Reply(string) (translate.Reply, error) {
	return translate.Reply{ContentType: MediaType + "; charset=utf-8", Body: p.page.Text(nil)}, nil
}
