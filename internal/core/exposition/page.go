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
	entry  = series.Entry[struct{}]
	sample = series.Sample[struct{}]
)

// Config configures a Page.
type Config struct {
	Spelling Spelling
	Style    Style
	Limits   translate.Limits
	// ResourceAttributes names those that the spelling makes labels of.
	ResourceAttributes []string
	InitialValue       translate.InitialValue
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
		Since: time.Now().UnixNano(), Standalone: cfg.Standalone, Source: scopes.Source, Accept: accept, Admit: p.admit,
	})
	p.store.KeepGauges = len(cfg.GaugeExpiry) > 0
	p.store.OnCollision = cfg.OnCollision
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
	return func(yield func([]byte) bool) {
		p.store.Read(&p.mu, time.Now()).Pieces(nil, &filter{Encoder: &textWriter{Style: p.cfg.Style}, include: include})(yield)
	}
}

// filter leaves out the families that include refuses.
type filter struct {
	series.Encoder[struct{}]
	include  func(*series.Family) bool
	skipping bool
}

func (w *filter) Append(dst []byte, f *series.Family, s *sample) []byte {
	if s.First && w.include != nil {
		w.skipping = !w.include(f)
	}
	if w.skipping {
		return dst
	}
	return w.Encoder.Append(dst, f, s)
}
