package seismometermetric

import (
	"crypto/tls"
	"io"
	"time"

	"go.opentelemetry.io/otel/sdk/metric"

	"github.com/legacybridge/legacybridge/internal/shell/sdkshell"
	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

type config struct {
	push     sdkshell.PushConfig
	encoding seismometer.EncoderConfig
}

func newConfig(opts []Option) (config, error) {
	env := &sdkshell.Env{Prefix: "LEGACYBRIDGE_SEISMOMETER_"}
	c := config{push: sdkshell.NewPushConfig(env, transport.TCP, "localhost:24222")}
	c.encoding.Thresholds = map[string]seismometer.Thresholds{}
	env.List("RESOURCE_ATTRIBUTES", &c.encoding.ResourceAttributes)
	for _, opt := range opts {
		opt(&c)
	}
	c.encoding.Datagrams = c.push.Writer == nil && transport.IsDatagram(c.push.Transport)
	return c, env.Err()
}

// Option configures an [Exporter].
type Option func(*config)

// WithEndpoint sets the server's HOST:PORT, or its path for a Unix socket.
func WithEndpoint(endpoint string) Option { return func(c *config) { c.push.Endpoint = endpoint } }

// WithTransport selects "tcp", the default, "udp", "unix", "unixgram" or "stdout".
func WithTransport(transport string) Option { return func(c *config) { c.push.Transport = transport } }

// WithTLS secures the "tcp" transport.
func WithTLS(cfg *tls.Config) Option { return func(c *config) { c.push.TLS = cfg } }

// WithWriter writes to w instead of a socket. The exporter never closes w, and
// makes one write at a time.
func WithWriter(w io.Writer) Option { return func(c *config) { c.push.Writer = w } }

// WithMaxPacketsPerSecond paces UDP datagrams. The default is 2,500, or as many
// more as it takes to finish within the timeout.
func WithMaxPacketsPerSecond(n int) Option { return func(c *config) { c.push.PacketRate = n } }

// WithTimeout bounds one export, with its retries. The default is 5 seconds.
func WithTimeout(d time.Duration) Option { return func(c *config) { c.push.Timeout = d } }

// WithThresholds attaches thresholds to a metric's values. One value of a
// histogram is named as in "latency.max".
func WithThresholds(metric string, t seismometer.Thresholds) Option {
	return func(c *config) { c.encoding.Thresholds[metric] = t }
}

// WithResourceAttributes names the resource attributes that join the location,
// besides host.name. The default is service.name; give no keys for none.
func WithResourceAttributes(keys ...string) Option {
	return func(c *config) { c.encoding.ResourceAttributes = append([]string{}, keys...) }
}

// WithLimits bounds the state kept for series.
func WithLimits(l translate.Limits) Option { return func(c *config) { c.encoding.Limits = l } }

// WithTemporalitySelector takes the place of the default of [Exporter.Temporality].
func WithTemporalitySelector(s metric.TemporalitySelector) Option {
	return func(c *config) { c.push.Temporality = s }
}

// WithAggregationSelector takes the place of the default of [Exporter.Aggregation].
func WithAggregationSelector(s metric.AggregationSelector) Option {
	return func(c *config) { c.push.Aggregation = s }
}
