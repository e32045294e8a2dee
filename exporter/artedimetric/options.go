package artedimetric

import (
	"maps"

	"go.opentelemetry.io/otel/sdk/metric"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
)

type config struct {
	page      artedi.PageConfig
	producers []metric.Producer
}

// Option configures an [Exporter].
type Option func(*config)

// WithBucketSuffix writes buckets as NAME_bucket, as Prometheus clients do.
func WithBucketSuffix() Option { return func(c *config) { c.page.BucketSuffix = true } }

// WithConstLabels gives labels to every series, as an artedi collector does.
func WithConstLabels(labels map[string]string) Option {
	return func(c *config) { maps.Copy(c.page.ConstLabels, labels) }
}

// WithResourceAttributes names the resource attributes that every series inherits.
func WithResourceAttributes(keys ...string) Option {
	return func(c *config) { c.page.ResourceAttributes = keys }
}

// WithGaugeExpiry returns a gauge to a default value when it is not recorded
// for a while. The time counts from the first request after the last recording.
// It does not apply to an up-down counter, which the SDK reports whether or not
// it has changed. With this option, no gauge's series ever leaves the page, as in artedi.
func WithGaugeExpiry(metric string, expiry artedi.Expiry) Option {
	return func(c *config) { c.page.GaugeExpiry[metric] = expiry }
}

// WithProducer adds a producer's metrics to the page.
func WithProducer(p metric.Producer) Option {
	return func(c *config) { c.producers = append(c.producers, p) }
}

// WithLimits bounds the state kept for series.
func WithLimits(l translate.Limits) Option { return func(c *config) { c.page.Limits = l } }
