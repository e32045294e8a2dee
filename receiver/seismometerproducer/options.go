package seismometerproducer

import (
	"crypto/tls"
	"io/fs"

	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

type config struct {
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
