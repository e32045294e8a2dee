package sdkshell

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"sync"
	"time"

	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/transport/scrape"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/sdkdata"
)

// ScopeMetrics returns a batch as a metric.Producer must. A producer has no
// resources of its own, so their attributes move to the points.
func ScopeMetrics(batch []translate.Resource, report translate.Reporter) []metricdata.ScopeMetrics {
	var merged translate.Resource
	index := map[string]int{}
	for _, res := range batch {
		for _, m := range res.Metrics {
			points, id := m.Points, string(ident.AppendMetric(nil, nil, &m))
			i, ok := index[id]
			if !ok {
				i = len(merged.Metrics)
				index[id] = len(merged.Metrics)
				m.Points = nil
				merged.Metrics = append(merged.Metrics, m)
			}
			for _, p := range points {
				for _, a := range res.Attrs {
					if _, own := p.Attrs.Get(a.Key); !own {
						p.Attrs = append(slices.Clip(p.Attrs), a)
					}
				}
				merged.Metrics[i].Points = append(merged.Metrics[i].Points, p)
			}
		}
	}
	return sdkdata.ToResourceMetrics(merged, report).ScopeMetrics
}

// ScrapeConfig is how a producer fetches pages.
type ScrapeConfig struct {
	Client  *http.Client
	Timeout time.Duration
}

// NewScrapeConfig returns the defaults.
func NewScrapeConfig() ScrapeConfig {
	return ScrapeConfig{Client: http.DefaultClient, Timeout: scrape.DefaultTimeout}
}

// Scraper is a metric.Producer for a pull format.
type Scraper struct {
	cfg     ScrapeConfig
	report  translate.Reporter
	mu      sync.Mutex
	targets []*scrape.Target
}

// NewScraper returns a Scraper, or an error that names the setting that is wrong.
func NewScraper(format scrape.Format, urls []string, cfg ScrapeConfig) (*Scraper, error) {
	if cfg.Timeout <= 0 {
		return nil, fmt.Errorf("timeout must be positive, not %s", cfg.Timeout)
	}
	cfg.Client = cmp.Or(cfg.Client, http.DefaultClient)
	targets, err := scrape.NewTargets(format, urls)
	return &Scraper{cfg: cfg, report: NewReporter(format.Name), targets: targets}, err
}

// Produce scrapes every endpoint. A failed one is not an error, because on any
// error a periodic reader exports nothing, not even the program's own metrics.
func (s *Scraper) Produce(ctx context.Context) ([]metricdata.ScopeMetrics, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	timeout := s.cfg.Timeout
	if deadline, ok := ctx.Deadline(); ok {
		timeout = min(timeout, time.Until(deadline)/2) // the export has the same deadline
	}
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	batch, failures := scrape.All(limited, s.cfg.Client, s.targets, s.report)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for _, err := range failures {
		s.report(translate.Problem{Reason: translate.Connection, Cause: err.Error()})
	}
	return ScopeMetrics(batch, s.report), nil
}
