package statsheroproducer

import (
	"crypto/tls"

	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

type config struct {
	listen      listen.Config
	aggregation statshero.AggregatorConfig
}

// Option configures a [Producer].
type Option func(*config)

// WithEndpoint sets the HOST:PORT to listen on, or the path for "unixgram". The
// default is localhost:3344.
func WithEndpoint(endpoint string) Option { return func(c *config) { c.listen.Endpoint = endpoint } }

// WithTransport selects "udp", the default, "tcp" or "unixgram".
func WithTransport(transport string) Option {
	return func(c *config) { c.listen.Transport = transport }
}

// WithTLS secures the "tcp" transport.
func WithTLS(cfg *tls.Config) Option { return func(c *config) { c.listen.TLS = cfg } }

// WithRelay passes all that arrives on to HOST:PORT, unchanged: datagrams by UDP,
// and streams by TCP.
func WithRelay(endpoint string) Option { return func(c *config) { c.listen.Relay = endpoint } }

// WithAggregation sets the rules, preset, temporality, buckets and limits, as
// for the Collector receiver.
func WithAggregation(cfg statshero.AggregatorConfig) Option {
	return func(c *config) { c.aggregation = cfg }
}
