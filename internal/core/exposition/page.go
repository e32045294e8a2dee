// Package exposition keeps a page in Prometheus's data model, and writes it. artedi's page, the prometheus_page
// exporter and legacybridge-statsd are this page, each with its own spelling of names.
package exposition

import (
	"errors"
	"iter"
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// A page needs nothing of its own for each series.
type (
	entry   = series.Entry[struct{}]
	sample  = series.Sample[struct{}]
	encoder = series.Encoder[struct{}]
)

// Config configures a Page.
type Config struct {
	Spelling Spelling
	Style    Style
	Limits   translate.Limits
	// ResourceAttributes names those that the spelling makes labels of.
	ResourceAttributes []string
	// ResourceSetting is as in series.Config.
	ResourceSetting string
	InitialValue    translate.InitialValue
	// Standalone suits converting a file: every first total counts, and the points' times are the clock.
	Standalone bool
	// GaugeExpiry goes by a gauge's name, on the page or in OpenTelemetry.
	GaugeExpiry map[string]series.Expiry
	// OnCollision, if set, is called with the metric of each series that gets a suffix.
	OnCollision func(*translate.Metric)
}

// Page is the current state of some metrics. It is safe for concurrent use.
type Page struct {
	cfg   Config
	mu    sync.Mutex
	store *series.Store[struct{}]
}

// NewPage returns an empty Page, or an error that names the setting that is wrong.
func NewPage(cfg Config) (*Page, error) {
	_, err := limit.Resolve(cfg.Limits, limit.PageTTL)
	if err := errors.Join(err, series.CheckInitialValue(cfg.InitialValue)); err != nil {
		return nil, err
	}
	p := &Page{cfg: cfg}
	p.store = series.NewStore(series.Config[struct{}]{
		Limits: cfg.Limits, ResourceAttributes: cfg.ResourceAttributes, InitialValue: cfg.InitialValue,
		ResourceSetting: cfg.ResourceSetting, WritesInstances: cfg.Spelling.hasTargets(),
		Since: time.Now().UnixNano(), Standalone: cfg.Standalone, Source: scopes.Source, Accept: p.accept, Unit: cfg.Spelling.unit, Admit: p.admit,
	})
	p.store.KeepGauges = len(cfg.GaugeExpiry) > 0
	p.store.OnCollision = cfg.OnCollision
	if cfg.Spelling.hasTargets() {
		owner, _ := cfg.Spelling.owner(new(translate.Metric))
		p.store.Claim(new(series.Series), owner, func(string) []string { return []string{targetInfo.Name} })
	}
	return p, nil
}

// accept keeps an exponential histogram no finer than the page writes it.
func (p *Page) accept(m *translate.Metric, point *translate.Point, report translate.Reporter) bool {
	if !series.FitsPage(m, point, report) {
		return false
	}
	if m.Kind == translate.ExponentialHistogram && !point.NoValue {
		scale := int32(0)
		if p.cfg.Style.Native {
			scale = histogram.MaxNativeScale
		}
		point.Dist = histogram.AtScale(point.Dist, scale)
	}
	return true
}

// Update is series.Store's.
func (p *Page) Update(batch []translate.Resource, report translate.Reporter) (accepted int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.store.Update(batch, time.Now(), report)
}

// Replace is series.Store's.
func (p *Page) Replace(batch []translate.Resource, report translate.Reporter) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.store.Replace(batch, time.Now(), report)
}

// LiveSeries returns how many series have had a point within series_ttl, and max_series.
func (p *Page) LiveSeries() (live, most int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.store.LiveSeries(time.Now())
}

// Text yields the page in pieces, each valid until the next. It reads the page anew for each loop. If include
// is not nil, it is asked once of each family whether to write it, and must not wait.
func (p *Page) Text(include func(*series.Family) bool) iter.Seq[[]byte] {
	return p.pieces(func() encoder { return &textWriter{Style: p.cfg.Style} }, include)
}

// Protobuf is Text for Prometheus's delimited protobuf format.
func (p *Page) Protobuf(include func(*series.Family) bool) iter.Seq[[]byte] {
	return p.pieces(func() encoder { return new(protobufWriter) }, include)
}

func (p *Page) pieces(newWriter func() encoder, include func(*series.Family) bool) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		w := newWriter()
		if include != nil {
			w = &filter{encoder: w, include: include}
		}
		if p.cfg.Spelling.hasTargets() {
			w = &targets{encoder: w, resources: map[*translate.Attr]translate.Attrs{}}
		}
		p.store.Read(&p.mu, time.Now()).Pieces(nil, w)(yield)
	}
}

// filter leaves out the families that include refuses.
type filter struct {
	encoder
	include func(*series.Family) bool
	// skipping is the answer for the family with this name.
	name     string
	skipping bool
}

// Append implements series.Encoder.
func (w *filter) Append(dst []byte, f *series.Family, s *sample) []byte {
	if f.Name != w.name {
		w.name = f.Name
		w.skipping = !w.include(f)
	}
	if w.skipping {
		return dst
	}
	return w.encoder.Append(dst, f, s)
}
