package glometric

import (
	"go.opentelemetry.io/otel/sdk/metric"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/glo"
)

type config struct {
	page      glo.PageConfig
	producers []metric.Producer
}

// Option configures an [Exporter].
type Option func(*config)

// WithVersion selects version 1, the default, 4 or 5. The browser client takes only 4.
func WithVersion(version int) Option { return func(c *config) { c.page.Version = version } }

// WithLevel sets a metric's importance, from 0, the highest, to 4. The default is 1.
func WithLevel(metric string, level int) Option {
	return func(c *config) { c.page.Levels[metric] = level }
}

// WithoutJSONP refuses requests with ?callback=.
func WithoutJSONP() Option { return func(c *config) { c.page.NoJSONP = true } }

// WithoutBuckets writes only a histogram's count, total and maximum. The browser
// client shows a row for every item, whatever its level.
func WithoutBuckets() Option { return func(c *config) { c.page.OmitBuckets = true } }

// WithResourceAttributes names the resource attributes whose values begin each path.
func WithResourceAttributes(keys ...string) Option {
	return func(c *config) { c.page.ResourceAttributes = keys }
}

// WithProducer adds a producer's metrics to the page.
func WithProducer(p metric.Producer) Option {
	return func(c *config) { c.producers = append(c.producers, p) }
}

// WithLimits bounds the state kept for series.
func WithLimits(l translate.Limits) Option { return func(c *config) { c.page.Limits = l } }
