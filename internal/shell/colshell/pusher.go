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

	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/internal/transport/send"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

// Encoder is the sending half of a push format, with its state.
type Encoder interface {
	send.Encoder
	SeriesKeeper
}

type pusher struct {
	exporter.Metrics
	cfg *SenderConfig
	id  component.ID
	// storage is nil unless the queue is on disk, and order unless that queue can be kept in order.
	storage *component.ID
	order   *order
	health  health
	// stopWatch is nil unless the destination is standard output.
	stopWatch      func() error
	stopStallWatch func()
	encoder        Encoder
	telemetry      *Telemetry
	sender         *send.Sender
	queue          queueLevel
	// unsent is the points that were taken from the pipeline and not yet by the sender.
	unsent atomic.Int64
	// hurried is set once half of the time for shutdown has passed.
	hurried atomic.Bool
	stopped atomic.Bool
}

// NewPushExporter returns an exporter that queues, encodes and sends batches.
func NewPushExporter(ctx context.Context, set exporter.Settings, full component.Config, cfg *SenderConfig, encoder Encoder) (_ exporter.Metrics, err error) {
	p := &pusher{id: set.ID, cfg: cfg, encoder: encoder, queue: queueLevel{cfg: cfg.Queue}}
	if p.telemetry, err = ExporterTelemetry(set); err != nil {
		return nil, err
	}
	if p.storage, err = queueStorage(cfg); err != nil {
		return nil, err
	}
	p.Metrics, err = exporterhelper.NewMetrics(ctx, set, full, p.push,
		exporterhelper.WithStart(p.start),
		exporterhelper.WithTimeout(exporterhelper.TimeoutConfig{}), // attempt applies the timeout
		exporterhelper.WithQueue(cfg.Queue),
		exporterhelper.WithRetry(cfg.Retry),
	)
	return p, err
}

func (p *pusher) start(ctx context.Context, host component.Host) (err error) {
	cfg := send.Config{
		Transport: string(p.cfg.Transport), Endpoint: p.cfg.Endpoint,
		Report: p.telemetry.Report, Sent: p.telemetry.Records, PacketRate: p.cfg.MaxPacketsPerSecond, Behind: p.behind,
	}
	if p.cfg.TLS.HasValue() {
		if cfg.TLS, err = p.cfg.TLS.Get().LoadTLSConfig(ctx); err != nil {
			return fmt.Errorf("tls: %w", err)
		}
	}
	if p.sender, err = send.New(cfg, p.encoder); err != nil {
		return err
	}
	p.health.host, p.health.report = host, p.telemetry.Report
	p.stopStallWatch = p.health.watchStalls(p.sender)
	if cfg.Transport == transport.Stdout {
		p.stopWatch = p.health.watchStdout()
	}
	return errors.Join(p.telemetry.WatchSeries(p.encoder), p.telemetry.watchSender(p.sender), p.openStorage(ctx, host))
}

// openStorage checks the file of a queue on disk. It also sets p.order, or warns if the queue's settings rule that out.
func (p *pusher) openStorage(ctx context.Context, host component.Host) error {
	if p.storage == nil {
		return nil
	}
	extension, err := StorageExtension(host, *p.storage)
	if err != nil {
		return err
	}
	// The helper opens this file next, under its signal's name, and would not say which file a failure is about.
	queueFile, err := p.telemetry.OpenStorage(ctx, extension, component.KindExporter, p.id, "metrics")
	if err == nil {
		err = queueFile.Close(ctx)
	}
	if err != nil {
		return fmt.Errorf("sending_queue::storage: %w", err)
	}
	if queue := p.cfg.Queue.Get(); queue.NumConsumers > 1 || queue.Batch.HasValue() {
		p.telemetry.Report(translate.Problem{Reason: translate.OutOfOrder, Cause: "with sending_queue::batch or several num_consumers, " +
			"a queue on disk may deliver an old state after a newer one when the Collector restarts"})
		return nil
	}
	if client, err := p.telemetry.OpenStorage(ctx, extension, component.KindExporter, p.id, "order"); err != nil {
		p.telemetry.Report(translate.Problem{Reason: translate.Storage, Cause: "the queue's order cannot be kept through a restart: " + err.Error()})
	} else {
		p.order = loadOrder(ctx, client, p.telemetry.Report)
	}
	return nil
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

// push is called by the helper, which retries an error. Behind a queue, a batch waits here for the previous one
// however long that takes: a stall would otherwise use up the batch's retries, and the helper would drop it.
func (p *pusher) push(ctx context.Context, md pmetric.Metrics) error {
	p.queue.leave(md.DataPointCount())
	err := p.attempt(ctx, md)
	for errors.Is(err, send.ErrBusy) && !HoldsUpPipeline(p.cfg) && p.sender.Flush(ctx) == nil {
		err = p.attempt(ctx, md)
	}
	return err
}

func (p *pusher) attempt(ctx context.Context, md pmetric.Metrics) error {
	if timeout := p.cfg.Timeout.Timeout; timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, timeout)
		defer cancel()
	}
	if p.order == nil {
		return p.send(ctx, md)
	}
	return p.order.push(md, p.stopped.Load(), func(md pmetric.Metrics) error { return p.send(ctx, md) })
}

// send returns nil once the sender has taken the batch over.
func (p *pusher) send(ctx context.Context, md pmetric.Metrics) error {
	var problems []translate.Problem // for when the batch is taken, so that retries count none twice
	batch := collectordata.FromMetrics(md, func(problem translate.Problem) { problems = append(problems, problem) })
	err := p.sender.Send(ctx, batch, p.telemetry.Report)
	if !p.stopped.Load() {
		p.health.note(err, p.cfg.Endpoint)
	}
	// The sender finishes an unfinished batch. A retry would repeat its first part.
	if err != nil && !errors.Is(err, send.ErrUnfinished) {
		return err
	}
	p.unsent.Add(-int64(md.DataPointCount()))
	for _, problem := range problems {
		p.telemetry.Report(problem)
	}
	return nil
}

// Shutdown lets the helper drain its queue, but closes the sender when the
// grace is over. Otherwise a stalled destination would cost a whole timeout for
// each queued batch. One that was making no progress already gets no grace.
func (p *pusher) Shutdown(ctx context.Context) error {
	if p.stopped.Swap(true) {
		return nil // the helper may be shut down only once
	}
	if p.sender == nil {
		return p.Metrics.Shutdown(ctx)
	}
	p.stopStallWatch()
	defer time.AfterFunc(shutdownGrace/2, func() { p.hurried.Store(true) }).Stop()
	grace, cancel := context.WithTimeout(ctx, shutdownGrace)
	defer cancel()
	defer p.sender.IfStalled(cancel)()
	closeSender := sync.OnceFunc(func() { _ = p.sender.Close(grace) }) // what is unsent is counted and logged
	defer context.AfterFunc(grace, closeSender)()
	err := p.Metrics.Shutdown(ctx)
	closeSender()
	if p.order != nil {
		err = errors.Join(err, p.order.client.Close(ctx))
	}
	if p.stopWatch != nil {
		err = errors.Join(err, p.stopWatch())
	}
	// The helper logs each batch that it gives up, but the Collector samples its log.
	if unsent := p.unsent.Load(); unsent > 0 && p.storage == nil {
		p.telemetry.Report(translate.Problem{Reason: translate.Shutdown, Dropped: int(unsent), Cause: "points were still queued at shutdown, or had run out of retries"})
	}
	p.telemetry.Close()
	return err
}
