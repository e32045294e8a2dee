package sdkshell

import (
	"context"
	"slices"
	"sync"
	"time"

	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/transport/scrape"
	"github.com/legacybridge/legacybridge/translate"
)

const (
	// longestWait leaves the reader time to answer within two seconds. The official Prometheus exporter gives a producer no deadline.
	longestWait = 1800 * time.Millisecond
	// shortWait is for a target that took longer than longestWait the last time. That exporter asks its producers in turn, so their waits add up.
	shortWait = 200 * time.Millisecond
)

// currentScraper gives a snapshot of its targets' latest pages. A scrape goes on after the collection has stopped waiting for it.
type currentScraper struct {
	cfg     ScrapeConfig
	report  translate.Reporter
	current *currentState

	mu      sync.Mutex
	targets []*watchedTarget
}

// watchedTarget is a target, and the state of its scrapes.
type watchedTarget struct {
	*scrape.Target
	// scrape is nil unless one is running. The Target then belongs to it.
	scrape *runningScrape
	// page is the last scrape's result, which came at pageAt. late is set if a collection had stopped waiting for it.
	page   translate.Resource
	pageAt time.Time
	late   bool
	// slow is set if the last scrape took longer than longestWait.
	slow bool
}

type runningScrape struct {
	began time.Time
	// wait is for how long after that a collection waits.
	wait time.Duration
	done chan struct{}
	// down is what to show while the scrape is overdue.
	down    translate.Resource
	overdue bool
}

func newCurrentScraper(cfg ScrapeConfig, targets []*scrape.Target, report translate.Reporter) *currentScraper {
	s, maxSeries := &currentScraper{cfg: cfg, report: report}, 0
	for _, t := range targets {
		s.targets = append(s.targets, &watchedTarget{Target: t})
		_, most := t.LiveSeries()
		maxSeries += min(most, 1<<22) + 1 // one is for "up"
	}
	s.current = newCurrentState(cfg.prefix(), translate.Limits{MaxSeries: maxSeries}, report)
	return s
}

// Produce fails only if ctx ends.
func (s *currentScraper) Produce(ctx context.Context) ([]metricdata.ScopeMetrics, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for _, running := range s.startScrapes(patience(ctx, longestWait)) {
		select {
		case <-running.done:
		case <-time.After(running.wait - time.Since(running.began)):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	s.usePages()
	return s.current.snapshot(ctx), nil
}

// startScrapes returns a scrape of each target. Readers that collect at the same time share one.
func (s *currentScraper) startScrapes(wait time.Duration) (scrapes []*runningScrape) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, t := range s.targets {
		if t.scrape == nil {
			t.scrape = &runningScrape{began: time.Now(), wait: wait, done: make(chan struct{}), down: t.Down()}
			if t.slow {
				t.scrape.wait = min(wait, shortWait)
			}
			go s.run(t)
		}
		scrapes = append(scrapes, t.scrape)
	}
	return scrapes
}

func (s *currentScraper) run(t *watchedTarget) {
	ctx, cancel := context.WithTimeout(context.Background(), s.cfg.Timeout)
	defer cancel()
	page, err := t.Scrape(ctx, s.cfg.Client, s.report)
	if err != nil {
		s.report(translate.Problem{Reason: translate.Connection, Cause: err.Error()})
	}
	page.Metrics = slices.Clone(page.Metrics) // the next scrape may reuse them
	for i := range page.Metrics {
		page.Metrics[i].Points = slices.Clone(page.Metrics[i].Points)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	t.page = page
	t.pageAt = time.Now()
	t.late = t.scrape.overdue
	t.slow = time.Since(t.scrape.began) > longestWait
	close(t.scrape.done)
	t.scrape = nil
}

// usePages makes each target's latest page current. A target whose scrape has run for longer than its wait is
// down, unless its last page came late too: a target that is always slow is then shown one scrape behind.
func (s *currentScraper) usePages() {
	s.mu.Lock()
	defer s.mu.Unlock()
	pages := make([]translate.Resource, len(s.targets))
	for i, t := range s.targets {
		pages[i] = t.page
		if t.scrape == nil || time.Since(t.scrape.began) < t.scrape.wait {
			continue
		}
		t.scrape.overdue = true
		if !t.late || time.Since(t.pageAt) > limit.PageTTL {
			pages[i] = t.scrape.down
		}
	}
	s.current.replace(pages)
}
