package colshell

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/config/confignet"
	"go.opentelemetry.io/collector/config/configoptional"
	"go.opentelemetry.io/collector/config/configretry"
	"go.opentelemetry.io/collector/config/configtls"
	"go.opentelemetry.io/collector/exporter"
	"go.opentelemetry.io/collector/exporter/exporterhelper"
	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/internal/transport/send"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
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

type pusher struct {
	exporter.Metrics
	cfg       *SenderConfig
	encoder   send.Encoder
	telemetry *Telemetry
	sender    *send.Sender
	// queuedPoints is the points taken from the pipeline and not yet by the sender.
	queuedPoints atomic.Int64
	// queuedBatches is the batches that have come since the sender was last idle, less those sent.
	queuedBatches      atomic.Int64
	lastPush, stopping atomic.Int64 // Unix nanoseconds
}

// NewPushExporter returns an exporter that queues, encodes and sends batches.
func NewPushExporter(ctx context.Context, set exporter.Settings, full component.Config, cfg *SenderConfig, encoder send.Encoder) (exporter.Metrics, error) {
	telemetry, err := ExporterTelemetry(set)
	if err != nil {
		return nil, err
	}
	p := &pusher{cfg: cfg, encoder: encoder, telemetry: telemetry}
	p.Metrics, err = exporterhelper.NewMetrics(ctx, set, full, p.push,
		exporterhelper.WithStart(p.start),
		exporterhelper.WithTimeout(cfg.Timeout),
		exporterhelper.WithQueue(cfg.Queue),
		exporterhelper.WithRetry(cfg.Retry),
	)
	return p, err
}

func (p *pusher) start(ctx context.Context, _ component.Host) (err error) {
	cfg := send.Config{
		Transport: string(p.cfg.Transport), Endpoint: p.cfg.Endpoint,
		Report: p.telemetry.Report, Sent: p.telemetry.Records, PacketRate: p.cfg.MaxPacketsPerSecond, Behind: p.behind,
	}
	if p.cfg.TLS.HasValue() {
		if cfg.TLS, err = p.cfg.TLS.Get().LoadTLSConfig(ctx); err != nil {
			return fmt.Errorf("tls: %w", err)
		}
	}
	p.sender, err = send.New(cfg, p.encoder)
	return err
}

func (p *pusher) ConsumeMetrics(ctx context.Context, md pmetric.Metrics) error {
	size := md.DataPointCount() // the queue may change md
	err := p.Metrics.ConsumeMetrics(ctx, md)
	if err == nil && size > 0 {
		p.queuedBatches.Add(1)
		p.queuedPoints.Add(int64(size))
	}
	return err
}

// behind reports whether pacing could make the queue overflow, or outlast a shutdown.
func (p *pusher) behind() bool {
	if began := p.stopping.Load(); began != 0 && time.Since(time.Unix(0, began)) > shutdownGrace/2 {
		return true
	}
	if !p.cfg.Queue.HasValue() {
		return false
	}
	switch queue := p.cfg.Queue.Get(); {
	case queue.Sizer == exporterhelper.RequestSizerTypeItems:
		return p.queuedPoints.Load() > queue.QueueSize/2
	case queue.Batch.HasValue():
		return false // merged batches cannot be counted
	default:
		return p.queuedBatches.Load()-1 > queue.QueueSize/2
	}
}

func (p *pusher) push(ctx context.Context, md pmetric.Metrics) error {
	if md.DataPointCount() == 0 {
		return nil
	}
	// A batch that the helper gave up was never subtracted, and an idle sender shows that none waits.
	if time.Since(time.Unix(0, p.lastPush.Load())) > time.Second {
		p.queuedBatches.Store(min(p.queuedBatches.Load(), 1))
	}
	defer func() { p.lastPush.Store(time.Now().UnixNano()) }()
	var problems []translate.Problem // for when the batch is taken, so that retries count none twice
	batch := collectordata.FromMetrics(md, func(problem translate.Problem) { problems = append(problems, problem) })
	if err := p.sender.Send(ctx, batch, p.telemetry.Report); errors.Is(err, send.ErrUnfinished) {
		// The sender finishes the batch. A retry would repeat its first part.
		problems = append(problems, translate.Problem{Reason: translate.Connection, Cause: err.Error()})
	} else if err != nil {
		return err
	}
	p.queuedPoints.Add(-int64(md.DataPointCount()))
	p.queuedBatches.Add(-1)
	for _, problem := range problems {
		p.telemetry.Report(problem)
	}
	return nil
}

// Shutdown lets the helper drain its queue, but closes the sender when the
// grace is over. Otherwise a stalled destination would cost a whole timeout for
// each queued batch.
func (p *pusher) Shutdown(ctx context.Context) error {
	if p.sender == nil {
		return p.Metrics.Shutdown(ctx)
	}
	p.stopping.Store(time.Now().UnixNano())
	grace, cancel := context.WithTimeout(ctx, shutdownGrace)
	defer cancel()
	closeSender := sync.OnceFunc(func() { _ = p.sender.Close(grace) }) // what is unsent is counted and logged
	defer context.AfterFunc(grace, closeSender)()
	err := p.Metrics.Shutdown(ctx)
	closeSender()
	// The helper logs each batch that it gives up, but the Collector samples its log.
	if stored := p.cfg.Queue.HasValue() && p.cfg.Queue.Get().StorageID != nil; !stored && p.queuedPoints.Load() > 0 {
		p.telemetry.Report(translate.Problem{
			Reason: translate.Shutdown, Dropped: int(p.queuedPoints.Swap(0)), Cause: "points were still queued at shutdown, or had run out of retries",
		})
	}
	p.telemetry.LogLosses()
	return err
}
