package colshell

import (
	"fmt"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/config/confignet"
	"go.opentelemetry.io/collector/config/configoptional"
	"go.opentelemetry.io/collector/config/configretry"
	"go.opentelemetry.io/collector/config/configtls"
	"go.opentelemetry.io/collector/confmap"
	"go.opentelemetry.io/collector/exporter/exporterhelper"

	"github.com/legacybridge/legacybridge/internal/transport"
)

// SenderConfig is the settings that the push exporters share.
type SenderConfig struct {
	// Endpoint is HOST:PORT, or a path for a Unix socket.
	Endpoint string `mapstructure:"endpoint"`
	// Transport is udp, tcp, unix, unixgram or stdout.
	Transport confignet.TransportType `mapstructure:"transport"`
	// TLS needs transport tcp. Without it the connection is plain.
	TLS configoptional.Optional[configtls.ClientConfig] `mapstructure:"tls"`

	// MaxPacketsPerSecond paces UDP. The default gives way rather than fall behind.
	MaxPacketsPerSecond int `mapstructure:"max_packets_per_second"`

	Timeout exporterhelper.TimeoutConfig                             `mapstructure:",squash"`
	Queue   configoptional.Optional[exporterhelper.QueueBatchConfig] `mapstructure:"sending_queue"`
	Retry   configretry.BackOffConfig                                `mapstructure:"retry_on_failure"`
}

// NewSenderConfig returns the defaults.
func NewSenderConfig(transport confignet.TransportType) SenderConfig {
	queue := exporterhelper.NewDefaultQueueConfig()
	// A server keeps the last reading that it gets, so batches must stay in order.
	queue.NumConsumers = 1
	return SenderConfig{
		Transport: transport,
		Timeout:   exporterhelper.NewDefaultTimeoutConfig(),
		Queue:     configoptional.Some(queue),
		Retry:     configretry.NewDefaultBackOffConfig(),
	}
}

// CheckSender names the setting that is wrong.
func CheckSender(c *SenderConfig) error {
	if c.MaxPacketsPerSecond < 0 {
		return fmt.Errorf("max_packets_per_second must be positive, not %d", c.MaxPacketsPerSecond)
	}
	if c.Transport == transport.Stdout && !c.TLS.HasValue() {
		return nil
	}
	return transport.Check(string(c.Transport), c.Endpoint, c.TLS.HasValue() && !c.TLS.Get().Insecure)
}

// HoldsUpPipeline reports whether the pipeline waits while the exporter does. Every wait must then have an end.
func HoldsUpPipeline(c *SenderConfig) bool {
	queue := c.Queue.Get()
	return queue == nil || queue.WaitForResult || queue.BlockOnOverflow
}

// queueStorage returns sending_queue::storage, or nil. It goes by the setting's name,
// because the type of the field differs between the Collector's releases.
func queueStorage(c *SenderConfig) (*component.ID, error) {
	if !c.Queue.HasValue() {
		return nil, nil
	}
	conf := confmap.New()
	var queue struct {
		Storage *component.ID `mapstructure:"storage"`
	}
	err := conf.Marshal(c.Queue.Get())
	if err == nil {
		err = conf.Unmarshal(&queue, confmap.WithIgnoreUnused())
	}
	if err != nil {
		return nil, fmt.Errorf("sending_queue: %w", err)
	}
	return queue.Storage, nil
}
