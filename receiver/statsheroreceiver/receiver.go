package statsheroreceiver

import (
	"context"
	"sync"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/consumer"

	"github.com/legacybridge/legacybridge/internal/colshell"
	"github.com/legacybridge/legacybridge/internal/endpoint"
	"github.com/legacybridge/legacybridge/internal/intake"
	"github.com/legacybridge/legacybridge/internal/listen"
	"github.com/legacybridge/legacybridge/internal/send"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

type metricsReceiver struct {
	cfg    *Config
	outlet *colshell.Outlet
	next   consumer.Metrics

	aggregator *statshero.Aggregator
	server     *listen.Server
	relay      *send.Relay
	stop       chan struct{}
	flusher    sync.WaitGroup
}

func (r *metricsReceiver) Start(ctx context.Context, _ component.Host) (err error) {
	if r.aggregator, err = statshero.NewAggregator(r.cfg.Aggregation, time.Now()); err != nil {
		return err
	}
	r.outlet.Totals = r.cfg.Aggregation.Temporality == statshero.Cumulative
	handler := &intake.StatsHero{Aggregator: r.aggregator, Report: r.outlet.Report, Accepted: r.outlet.Records}
	if target := r.cfg.Relay.Endpoint; target != "" {
		r.relay = send.NewRelay(target, !endpoint.IsDatagram(string(r.cfg.Listener.Transport)), r.outlet.Report)
		handler.Relay = r.relay
	}
	if r.server, err = colshell.Listen(ctx, &r.cfg.Listener, handler, r.outlet.Report); err != nil {
		r.relay.Close()
		return err
	}
	r.stop = make(chan struct{})
	r.flusher.Go(r.flushEachInterval)
	return nil
}

func (r *metricsReceiver) flushEachInterval() {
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
	return r.aggregator.Flush(time.Now(), func(batch []translate.Resource) bool { return r.outlet.Metrics(r.next, batch) })
}

func (r *metricsReceiver) Shutdown(ctx context.Context) error {
	if r.server == nil {
		return nil
	}
	defer r.outlet.Stopping(ctx)()
	r.server.Shutdown()
	r.server = nil
	r.relay.Close()
	close(r.stop)
	r.flusher.Wait()
	r.outlet.Finally(ctx, r.flush)
	return nil
}
