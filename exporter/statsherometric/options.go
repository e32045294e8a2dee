package statsherometric

import (
	"cmp"
	"crypto/tls"
	"time"

	"go.opentelemetry.io/otel/sdk/metric"

	"github.com/legacybridge/legacybridge/internal/shell/sdkshell"
	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

type config struct {
	push     sdkshell.PushConfig
	encoding statshero.EncoderConfig
	// endpointGiven is set by WithEndpoint, whose empty endpoint is an error and not the default.
	endpointGiven bool
}

func usualEndpoint(d statshero.Dialect) string {
	if d == statshero.StatsD || d == statshero.DogStatsD {
		return "localhost:8125"
	}
	return "localhost:3344"
}

func newConfig(opts []Option) (config, error) {
	env := &sdkshell.Env{Prefix: "LEGACYBRIDGE_STATSHERO_"}
	c := config{push: sdkshell.NewPushConfig(env, transport.UDP, "")}
	sdkshell.Text(env, "DIALECT", &c.encoding.Dialect)
	sdkshell.Text(env, "HISTOGRAMS", &c.encoding.Histograms)
	sdkshell.Text(env, "PREFIX", &c.encoding.Prefix)
	sdkshell.Text(env, "PRESET", &c.encoding.Preset)
	env.List("RESOURCE_ATTRIBUTES", &c.encoding.ResourceAttributes)
	env.Int("MAX_PACKET_SIZE", &c.encoding.MaxPacketSize)
	for _, opt := range opts {
		opt(&c)
	}
	if !c.endpointGiven {
		c.push.Endpoint = cmp.Or(c.push.Endpoint, usualEndpoint(c.encoding.Dialect))
	}
	c.encoding.UnixStream = c.push.Transport == transport.Unix
	if err := env.Err(); err != nil {
		return c, err
	}
	return c, transport.CheckPacketSize(c.push.Transport, c.encoding.MaxPacketSize)
}

// Option configures an [Exporter].
type Option func(*config)

// WithEndpoint sets the server's HOST:PORT, or its path for a Unix socket.
func WithEndpoint(endpoint string) Option {
	return func(c *config) { c.push.Endpoint, c.endpointGiven = endpoint, true }
}

// WithTransport selects "udp", the default, "tcp", "unix" or "unixgram".
func WithTransport(transport string) Option { return func(c *config) { c.push.Transport = transport } }

// WithTLS secures the "tcp" transport.
func WithTLS(cfg *tls.Config) Option { return func(c *config) { c.push.TLS = cfg } }

// WithMaxPacketsPerSecond paces UDP datagrams. The default is 2,500, 400 for the original StatsD, or as many
// more as it takes to finish within the timeout.
func WithMaxPacketsPerSecond(n int) Option { return func(c *config) { c.push.PacketRate = n } }

// WithTimeout bounds one export, with its retries. The default is 5 seconds.
func WithTimeout(d time.Duration) Option { return func(c *config) { c.push.Timeout = d } }

// WithDialect selects the server to write for. The default is [statshero.Strict].
func WithDialect(d statshero.Dialect) Option { return func(c *config) { c.encoding.Dialect = d } }

// WithHistograms selects how samples are written. [statshero.EncoderConfig] has the defaults.
func WithHistograms(m statshero.HistogramMode) Option {
	return func(c *config) { c.encoding.Histograms = m }
}

// WithPrefix begins every key with prefix.
func WithPrefix(prefix string) Option { return func(c *config) { c.encoding.Prefix = prefix } }

// WithRules adds rules, which give metrics their keys, scale them or leave them out.
func WithRules(rules ...statshero.EncoderRule) Option {
	return func(c *config) { c.encoding.Rules = append(c.encoding.Rules, rules...) }
}

// WithPreset writes the metrics of [statshero.PresetStatsHero] under the client's own keys.
func WithPreset(preset string) Option { return func(c *config) { c.encoding.Preset = preset } }

// WithResourceAttributes names the resource attributes whose values follow the
// prefix, or are DogStatsD tags. The default is service.name; give no keys for none.
func WithResourceAttributes(keys ...string) Option {
	return func(c *config) { c.encoding.ResourceAttributes = append([]string{}, keys...) }
}

// WithMaxPacketSize sets the largest packet, in bytes. The default is 1432.
func WithMaxPacketSize(n int) Option { return func(c *config) { c.encoding.MaxPacketSize = n } }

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
