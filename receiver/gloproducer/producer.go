// Package gloproducer brings Glo servers' metrics into an OpenTelemetry SDK
// reader, with metric.WithProducer.
//
// Give [WithCurrentState] if the reader is the official Prometheus exporter, or if several readers share a [Producer].
//
// The item "/server/cache/miss:count" is the cumulative sum server.cache.miss.count. An
// item whose tag is no count or total is a gauge, and text is a gauge of 1 with the
// attribute "value". Durations keep the page's unit.
//
// Each collection scrapes every endpoint at once. The attribute
// service.instance.id tells them apart, and the gauge glo.up says which answered.
package gloproducer

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/shell/sdkshell"
	"github.com/legacybridge/legacybridge/internal/transport/scrape"
	"github.com/legacybridge/legacybridge/translate/glo"
)

type config struct {
	scrape   sdkshell.ScrapeConfig
	decoding glo.DecoderConfig
}

// Option configures a [Producer].
type Option func(*config)

// WithClient sets the HTTP client, for TLS or authentication. Its redirect
// policy is not used: a scrape stays on its server.
func WithClient(client *http.Client) Option { return func(c *config) { c.scrape.Client = client } }

// WithTimeout bounds the scrapes of one collection. The default is 10 seconds.
func WithTimeout(d time.Duration) Option { return func(c *config) { c.scrape.Timeout = d } }

// WithDecoding sets how pages are read, as for the Collector receiver.
func WithDecoding(cfg glo.DecoderConfig) Option { return func(c *config) { c.decoding = cfg } }

// WithCurrentState makes each collection a snapshot: one cumulative point for each series, with names that the
// official Prometheus exporter can serve. Any number of readers may then share the Producer.
//
// A collection waits for the endpoints for under two seconds. One that answers later, within [WithTimeout], is used by the next.
func WithCurrentState() Option { return func(c *config) { c.scrape.CurrentState = true } }

// WithPrefix begins each name with a prefix, to keep it apart from the program's own metrics and from those of
// other producers. A dot is added unless the prefix ends in a dot or an underscore.
func WithPrefix(prefix string) Option { return func(c *config) { c.scrape.Prefix = prefix } }

// Producer scrapes on demand, and starts nothing in between. It is safe for
// concurrent use.
type Producer struct {
	scraper metric.Producer
}

var _ metric.Producer = (*Producer)(nil)

// New returns a Producer for some URLs, or an error that names what is wrong.
func New(urls []string, opts ...Option) (*Producer, error) {
	c := config{scrape: sdkshell.NewScrapeConfig()}
	for _, opt := range opts {
		opt(&c)
	}
	scraper, err := sdkshell.NewScraper(scrape.NewFormat("glo", glo.MediaType, glo.NewDecoder, c.decoding), urls, c.scrape)
	if err != nil {
		return nil, fmt.Errorf("gloproducer: %w", err)
	}
	return &Producer{scraper}, nil
}

// Produce scrapes. It fails only if ctx ends; a failed scrape or bad input goes
// to otel.Handle, so that the reader still exports everything else.
func (p *Producer) Produce(ctx context.Context) ([]metricdata.ScopeMetrics, error) {
	return p.scraper.Produce(ctx)
}
