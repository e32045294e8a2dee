package statsheroreceiver

import (
	"cmp"
	"context"
	"sync"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/consumer"

	"github.com/legacybridge/legacybridge/internal/core/preset"
	"github.com/legacybridge/legacybridge/internal/shell/colshell"
	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

type metricsReceiver struct {
	id       component.ID
	cfg      *Config
	pipeline *colshell.Pipeline
	next     consumer.Metrics

	aggregator *statshero.Aggregator
	shape      shape
	state      *savedState
	server     listen.Group
	stop       chan struct{}
	flusher    sync.WaitGroup
}

func (r *metricsReceiver) Start(ctx context.Context, host component.Host) (err error) {
	aggregation, defaults := r.cfg.Aggregation, preset.Of(r.cfg.Aggregation.Preset)
	aggregation.OnlyChanges = aggregation.OnlyChanges || defaults.OnlyChanges
	aggregation.SetSpan = cmp.Or(aggregation.SetSpan, defaults.SetSpan)
	if r.aggregator, err = statshero.NewAggregator(aggregation, time.Now()); err != nil {
		return err
	}
	r.shape = shapeOf(&aggregation)
	r.pipeline.Totals = defaults.IsCumulative(string(aggregation.Temporality))
	r.aggregator.Refresh(r.pipeline.Report)
	if r.state, err = openState(ctx, host, r.cfg.Storage, r.id, r.pipeline.Telemetry); err != nil {
		return err
	}
	r.aggregator.Restore(r.state.load(ctx), r.pipeline.Report)
	handler := &listen.Direct{Reader: r.aggregator, Report: r.pipeline.Report, Accepted: r.pipeline.Records}
	if r.server, err = colshell.Listen(ctx, &r.cfg.Listener, r.cfg.Endpoints, r.cfg.Relay.Endpoint, handler, r.pipeline.Report); err != nil {
		r.state.close(ctx)
		return err
	}
	r.state.markRunning(ctx)
	r.stop = make(chan struct{})
	r.flusher.Go(r.flushEachInterval)
	return r.pipeline.WatchSeries(r.aggregator)
}

func (r *metricsReceiver) flushEachInterval() {
	r.endPredecessor()
	tick := time.NewTicker(r.cfg.AggregationInterval)
	defer tick.Stop()
	for {
		select {
		case <-tick.C:
			r.flush()
		case <-r.stop:
			return
		}
	}
}

// flush offers the open interval, and returns how many points are carried into the next.
func (r *metricsReceiver) flush() (left int) {
	defer r.aggregator.Refresh(r.pipeline.Report)
	return r.aggregator.Flush(time.Now(), func(batch []translate.Resource) bool { return r.pipeline.Metrics(r.next, batch) })
}

func (r *metricsReceiver) Shutdown(ctx context.Context) error {
	if r.server == nil {
		return nil
	}
	defer r.pipeline.Stopping(ctx)()
	r.server.Shutdown()
	r.server = nil
	close(r.stop)
	r.flusher.Wait()
	r.pipeline.Finally(ctx, r.flush)
	r.state.save(ctx, r.aggregator.State)
	r.state.close(ctx)
	r.awaitSuccessor()
	return nil
}
