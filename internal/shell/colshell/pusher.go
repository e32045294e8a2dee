package colshell

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/exporter"
	"go.opentelemetry.io/collector/exporter/exporterhelper"
	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/internal/transport/send"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

type pusher struct {
	exporter.Metrics
	cfg       *SenderConfig
	onDisk    bool
	encoder   send.Encoder
	telemetry *Telemetry
	sender    *send.Sender
	queue     queueLevel
	// unsent is the points that were taken from the pipeline and not yet by the sender.
	unsent atomic.Int64
	// hurried is set once half of the time for shutdown has passed.
	hurried atomic.Bool
	stopped atomic.Bool
}

// NewPushExporter returns an exporter that queues, encodes and sends batches.
func NewPushExporter(ctx context.Context, set exporter.Settings, full component.Config, cfg *SenderConfig, encoder send.Encoder) (_ exporter.Metrics, err error) {
	p := &pusher{cfg: cfg, encoder: encoder, queue: queueLevel{cfg: cfg.Queue}}
	if p.telemetry, err = ExporterTelemetry(set); err != nil {
		return nil, err
	}
	if p.onDisk, err = queuesOnDisk(cfg); err != nil {
		return nil, err
	}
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
	points := md.DataPointCount() // the queue will own md
	if points == 0 {
		return nil
	}
	p.queue.enter(md)
	if err := p.Metrics.ConsumeMetrics(ctx, md); err != nil {
		p.queue.leave(points)
		return err
	}
	p.unsent.Add(int64(points))
	return nil
}

// behind reports whether pacing could make the queue overflow, or outlast a shutdown.
func (p *pusher) behind() bool { return p.hurried.Load() || p.queue.overHalf() }

func (p *pusher) push(ctx context.Context, md pmetric.Metrics) error {
	points := md.DataPointCount()
	p.queue.leave(points)
	var problems []translate.Problem // for when the batch is taken, so that retries count none twice
	batch := collectordata.FromMetrics(md, func(problem translate.Problem) { problems = append(problems, problem) })
	if err := p.sender.Send(ctx, batch, p.telemetry.Report); errors.Is(err, send.ErrUnfinished) {
		// The sender finishes the batch. A retry would repeat its first part.
		problems = append(problems, translate.Problem{Reason: translate.Connection, Cause: err.Error()})
	} else if err != nil {
		return err
	}
	p.unsent.Add(-int64(points))
	for _, problem := range problems {
		p.telemetry.Report(problem)
	}
	return nil
}

// Shutdown lets the helper drain its queue, but closes the sender when the
// grace is over. Otherwise a stalled destination would cost a whole timeout for
// each queued batch.
func (p *pusher) Shutdown(ctx context.Context) error {
	if p.stopped.Swap(true) {
		return nil // the helper may be shut down only once
	}
	if p.sender == nil {
		return p.Metrics.Shutdown(ctx)
	}
	defer time.AfterFunc(shutdownGrace/2, func() { p.hurried.Store(true) }).Stop()
	grace, cancel := context.WithTimeout(ctx, shutdownGrace)
	defer cancel()
	closeSender := sync.OnceFunc(func() { _ = p.sender.Close(grace) }) // what is unsent is counted and logged
	defer context.AfterFunc(grace, closeSender)()
	err := p.Metrics.Shutdown(ctx)
	closeSender()
	// The helper logs each batch that it gives up, but the Collector samples its log.
	if unsent := p.unsent.Load(); unsent > 0 && !p.onDisk {
		p.telemetry.Report(translate.Problem{Reason: translate.Shutdown, Dropped: int(unsent), Cause: "points were still queued at shutdown, or had run out of retries"})
	}
	p.telemetry.LogLosses()
	return err
}
