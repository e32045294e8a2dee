package colshell

import (
	"context"
	"crypto/tls"
	"fmt"
	"io/fs"

	"go.opentelemetry.io/collector/config/confignet"
	"go.opentelemetry.io/collector/config/configoptional"
	"go.opentelemetry.io/collector/config/configtls"

	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/translate"
)

// ListenerConfig is the socket settings of a push receiver.
type ListenerConfig struct {
	// Endpoint is HOST:PORT, or a path for a Unix socket.
	Endpoint string `mapstructure:"endpoint"`
	// Transport is udp, tcp, unix or unixgram.
	Transport confignet.TransportType `mapstructure:"transport"`
	// TLS needs transport tcp.
	TLS configoptional.Optional[configtls.ServerConfig] `mapstructure:"tls"`
	// SocketPermissions is the mode of a Unix socket. By default it follows the umask.
	SocketPermissions fs.FileMode `mapstructure:"socket_permissions"`
	// RetryRefused offers a batch again after an error that may pass, such as the
	// memory limiter's. It is safe only with one exporter and no processor that keeps state.
	RetryRefused bool `mapstructure:"retry_refused"`
}

func (c *ListenerConfig) socket(relay string) listen.Config {
	return listen.Config{Transport: string(c.Transport), Endpoint: c.Endpoint, Relay: relay, Permissions: c.SocketPermissions}
}

// CheckListener names the setting that is wrong. endpoints, if there are any, take the
// place of c's endpoint and transport. relay may be empty.
func CheckListener(c *ListenerConfig, endpoints []string, relay string) error {
	cfg := c.socket(relay)
	if c.TLS.HasValue() {
		cfg.TLS = new(tls.Config) // its files are read at start-up
	}
	_, err := listen.Expand(cfg, endpoints)
	return err
}

// Listen starts the listeners that CheckListener has checked.
func Listen(ctx context.Context, c *ListenerConfig, endpoints []string, relay string, handler listen.Handler, report translate.Reporter) (listen.Group, error) {
	cfg := c.socket(relay)
	if c.TLS.HasValue() {
		var err error
		if cfg.TLS, err = c.TLS.Get().LoadTLSConfig(ctx); err != nil {
			return nil, fmt.Errorf("tls: %w", err)
		}
	}
	return listen.Start(ctx, cfg, endpoints, handler, report)
}
