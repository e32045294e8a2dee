package statsheroproducer

import (
	"crypto/tls"
	"io/fs"

	"github.com/legacybridge/legacybridge/internal/shell/sdkshell"
	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

type config struct {
	producer    sdkshell.ProducerConfig
	listen      listen.Config
	endpoints   []string
	aggregation statshero.AggregatorConfig
}

// Option configures a [Producer].
type Option func(*config)

// WithEndpoint sets the HOST:PORT to listen on, or the path for a Unix socket. The
// default is localhost:3344.
func WithEndpoint(endpoint string) Option { return func(c *config) { c.listen.Endpoint = endpoint } }

// WithEndpoints listens on several sockets, such as udp://localhost:9125 and
// unixgram:///run/statsd.sock, in place of the endpoint and the transport.
func WithEndpoints(endpoints ...string) Option { return func(c *config) { c.endpoints = endpoints } }

// WithTransport selects "udp", the default, "tcp", "unix" or "unixgram".
func WithTransport(transport string) Option {
	return func(c *config) { c.listen.Transport = transport }
}

// WithSocketPermissions sets the mode of a Unix socket, which otherwise follows the umask.
func WithSocketPermissions(mode fs.FileMode) Option {
	return func(c *config) { c.listen.Permissions = mode }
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

// WithCurrentState makes each collection a snapshot: one cumulative point for each series, with names that the
// official Prometheus exporter can serve. Any number of readers may then share the Producer.
//
// Totals are cumulative whatever [WithAggregation] says, and a set covers at least ten seconds.
func WithCurrentState() Option { return func(c *config) { c.producer.CurrentState = true } }

// WithPrefix begins each name with a prefix, to keep it apart from the program's own metrics and from those of
// other producers. A dot is added unless the prefix ends in a dot or an underscore.
func WithPrefix(prefix string) Option { return func(c *config) { c.producer.Prefix = prefix } }
