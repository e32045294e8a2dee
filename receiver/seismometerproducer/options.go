package seismometerproducer

import (
	"crypto/tls"
	"io/fs"

	"github.com/legacybridge/legacybridge/internal/shell/sdkshell"
	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

type config struct {
	producer sdkshell.ProducerConfig
	listen   listen.Config
	decoding seismometer.DecoderConfig
}

// Option configures a [Producer].
type Option func(*config)

// WithEndpoint sets the HOST:PORT to listen on, or the path for a Unix socket. The
// default is localhost:24222.
func WithEndpoint(endpoint string) Option { return func(c *config) { c.listen.Endpoint = endpoint } }

// WithTransport selects "tcp", the default, "udp", "unix" or "unixgram".
func WithTransport(transport string) Option {
	return func(c *config) { c.listen.Transport = transport }
}

// WithSocketPermissions sets the mode of a Unix socket, which otherwise follows the umask.
func WithSocketPermissions(mode fs.FileMode) Option {
	return func(c *config) { c.listen.Permissions = mode }
}

// WithTLS secures the "tcp" transport.
func WithTLS(cfg *tls.Config) Option { return func(c *config) { c.listen.TLS = cfg } }

// WithDecoding sets the tag file, default host and limits, as for the Collector receiver.
func WithDecoding(cfg seismometer.DecoderConfig) Option { return func(c *config) { c.decoding = cfg } }

// WithCurrentState makes each collection a snapshot: one cumulative point for each series, with names that the
// official Prometheus exporter can serve. Any number of readers may then share the Producer.
func WithCurrentState() Option { return func(c *config) { c.producer.CurrentState = true } }

// WithPrefix begins each name with a prefix, to keep it apart from the program's own metrics and from those of
// other producers. A dot is added unless the prefix ends in a dot or an underscore.
func WithPrefix(prefix string) Option { return func(c *config) { c.producer.Prefix = prefix } }
