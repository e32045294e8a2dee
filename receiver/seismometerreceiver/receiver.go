package seismometerreceiver

import (
	"context"
	"sync"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/consumer"

	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/internal/transport/send"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

const (
	batchInterval = 200 * time.Millisecond
	// A batch leaves early at batchPoints, which with its metadata is well within
	// gRPC's 4 MiB. Only UDP, or shutdown, can take it further, up to capacity.
	batchPoints = 2048
	capacity    = 1 << 16
	// releaseDelay is how long senders may still be slowed during shutdown. After
	// the delay, what they sent is read to be counted as dropped.
	releaseDelay = time.Second
)

type messageReceiver struct {
	cfg      *Config
	pipeline *colshell.Pipeline
	metrics  consumer.Metrics // either may be nil
	logs     consumer.Logs
	forget   func()

	// Each pipeline calls Start and Shutdown.
	start, shutdown sync.Once
	startErr        error

	handler *listen.Backlog
	decoder *seismometer.Decoder
	server  listen.Group
	stop    context.CancelFunc
	flusher sync.WaitGroup

	// What has been taken from the handler, until its pipeline accepts it.
	batch  []translate.Resource
	events []seismometer.Event
}

func (r *messageReceiver) Start(ctx context.Context, _ component.Host) error {
	r.start.Do(func() { r.startErr = r.listen(ctx) })
	return r.startErr
}

func (r *messageReceiver) listen(ctx context.Context) error {
	cfg := r.cfg.Decoding
	cfg.Events = r.logs != nil
	decoder, err := seismometer.NewDecoder(cfg)
	if err != nil {
		return err
	}
	r.decoder, r.handler = decoder, listen.NewBacklog(decoder, batchPoints, capacity, r.pipeline.Report, r.pipeline.Records)
	if r.server, err = colshell.Listen(ctx, &r.cfg.Listener, nil, "", r.handler, r.pipeline.Report); err != nil {
		return err
	}
	running, stop := context.WithCancel(context.Background())
	r.stop = stop
	r.flusher.Go(func() { r.flush(running) })
	return r.pipeline.WatchSeries(decoder)
}

// flush takes nothing more while a pipeline refuses, which fills the handler
// and so slows the senders.
func (r *messageReceiver) flush(running context.Context) {
	tick := time.NewTicker(batchInterval)
	defer tick.Stop()
	for {
		select {
		case <-tick.C:
		case <-r.handler.Batched:
		case <-running.Done():
			return
		}
		r.handler.Take(func() {
			r.decoder.Recycle() // the pipeline has its own copy of the last batch
			r.batch, r.events = r.decoder.Take()
		})
		for backoff := new(send.Backoff); r.offer() > 0; {
			if !backoff.Wait(running) {
				return
			}
		}
	}
}

// offer gives each pipeline what it has not accepted, and returns how much is left.
func (r *messageReceiver) offer() (left int) {
	if r.metrics == nil || r.pipeline.Metrics(r.metrics, r.batch) {
		r.batch = nil
	}
	if r.logs == nil || r.pipeline.Logs(r.logs, toLogs(r.events)) {
		r.events = nil
	}
	return translate.Measurements(r.batch) + len(r.events)
}

func (r *messageReceiver) Shutdown(ctx context.Context) error {
	r.shutdown.Do(func() {
		r.forget()
		if r.server == nil {
			return
		}
		defer r.pipeline.Stopping(ctx)()
		release := time.AfterFunc(releaseDelay, r.handler.Release)
		defer release.Stop()
		r.server.Shutdown()
		r.stop()
		r.flusher.Wait()
		batch, events := r.decoder.Take()
		r.batch = append(r.batch, batch...)
		r.events = append(r.events, events...)
		r.pipeline.Finally(ctx, r.offer)
	})
	return nil
}
