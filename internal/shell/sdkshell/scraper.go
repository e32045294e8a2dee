package sdkshell

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/transport/scrape"
	"github.com/legacybridge/legacybridge/translate"
)

// ScrapeConfig is how a producer fetches pages.
type ScrapeConfig struct {
	ProducerConfig
	Client  *http.Client
	Timeout time.Duration
}

// NewScrapeConfig returns the defaults.
func NewScrapeConfig() ScrapeConfig {
	return ScrapeConfig{Client: http.DefaultClient, Timeout: scrape.DefaultTimeout}
}

// scraper gives the pages that each collection has fetched.
type scraper struct {
	cfg     ScrapeConfig
	report  translate.Reporter
	mu      sync.Mutex
	targets []*scrape.Target
}

// NewScraper returns a producer for a pull format, or an error that names the setting that is wrong.
func NewScraper(format scrape.Format, urls []string, cfg ScrapeConfig) (metric.Producer, error) {
	if cfg.Timeout <= 0 {
		return nil, fmt.Errorf("timeout must be positive, not %s", cfg.Timeout)
	}
	cfg.Client = cmp.Or(cfg.Client, http.DefaultClient)
	targets, err := scrape.NewTargets(format, urls)
	switch {
	case err != nil:
		return nil, err
	case cfg.CurrentState:
		return newCurrentScraper(cfg, targets, NewReporter(format.Name)), nil
	}
	return &scraper{cfg: cfg, report: NewReporter(format.Name), targets: targets}, nil
}

// Produce scrapes every endpoint. A failed one is not an error, because on any
// error a periodic reader exports nothing, not even the program's own metrics.
func (s *scraper) Produce(ctx context.Context) ([]metricdata.ScopeMetrics, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	limited, cancel := context.WithTimeout(ctx, patience(ctx, s.cfg.Timeout))
	defer cancel()
	batch, failures := scrape.All(limited, s.cfg.Client, s.targets, s.report)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for _, err := range failures {
		s.report(translate.Problem{Reason: translate.Connection, Cause: err.Error()})
	}
	return scopeMetrics(batch, s.cfg.prefix(), s.report), nil
}

// patience returns for how long to wait for targets. An export has the same deadline as its collection, so
// half is left for that. A page's deadline already leaves time to write it.
func patience(ctx context.Context, most time.Duration) time.Duration {
	deadline, ok := ctx.Deadline()
	switch {
	case !ok:
		return most
	case isForPage(ctx):
		return min(most, time.Until(deadline)*9/10)
	}
	return min(most, time.Until(deadline)/2)
}
