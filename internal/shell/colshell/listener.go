package colshell

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"go.opentelemetry.io/collector/config/confignet"
	"go.opentelemetry.io/collector/config/configoptional"
	"go.opentelemetry.io/collector/config/configtls"

	"github.com/legacybridge/legacybridge/internal/transport"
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

// CheckListener names the setting that is wrong.
func CheckListener(c *ListenerConfig) error {
	return errors.Join(transport.Check(string(c.Transport), c.Endpoint, c.TLS.HasValue()), transport.CheckPermissions(string(c.Transport), c.SocketPermissions))
}

// Listen starts a listener. relay may be empty.
func Listen(ctx context.Context, c *ListenerConfig, relay string, handler listen.Handler, report translate.Reporter) (*listen.Server, error) {
	cfg := listen.Config{Transport: string(c.Transport), Endpoint: c.Endpoint, Relay: relay, Permissions: c.SocketPermissions}
	if c.TLS.HasValue() {
		var err error
		if cfg.TLS, err = c.TLS.Get().LoadTLSConfig(ctx); err != nil {
			return nil, fmt.Errorf("tls: %w", err)
		}
	}
	return listen.Start(ctx, cfg, handler, report)
}
