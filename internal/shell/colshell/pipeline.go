package colshell

import (
	"context"
	"reflect"
	"time"

	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/pdata/plog"
	"go.opentelemetry.io/collector/receiver"
	"go.opentelemetry.io/collector/receiver/receiverhelper"

	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/internal/transport/send"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

// Pipeline passes a push receiver's batches to its pipelines, and accounts for them.
type Pipeline struct {
	*Telemetry
	obs *receiverhelper.ObsReport
	// Totals is set if each batch repeats what earlier ones had, so that a refusal loses nothing.
	Totals bool
	format string
	retry  bool
	names  prometheusNames
	pipelineContext
}

// NewPipeline returns the pipeline of a receiver.
func NewPipeline(set receiver.Settings, c *ListenerConfig) (*Pipeline, error) {
	telemetry, err := ReceiverTelemetry(set)
	if err != nil {
		return nil, err
	}
	obs, err := receiverhelper.NewObsReport(receiverhelper.ObsReportSettings{
		ReceiverID: set.ID, Transport: string(c.Transport), ReceiverCreateSettings: set,
	})
	return &Pipeline{Telemetry: telemetry, obs: obs, format: set.ID.Type().String(), retry: c.RetryRefused, pipelineContext: newPipelineContext()}, err
}

// Metrics offers a batch once. It returns false if it should be offered again.
func (o *Pipeline) Metrics(next consumer.Metrics, batch []translate.Resource) (settled bool) {
	size := translate.Measurements(batch)
	if size == 0 {
		return true
	}
	o.names.check(batch, o.Report)
	md := collectordata.ToMetrics(series.HostsAsInstances(batch))
	ctx, deltas := o.obs.StartMetricsOp(o.consuming), deltaPoints(md)
	err := next.ConsumeMetrics(ctx, md)
	o.obs.EndMetricsOp(ctx, o.format, size, err)
	return o.settle(err, size, reflect.ValueOf(next), md.IsReadOnly(), err != nil && deltaPoints(md) != deltas)
}

// Logs is Metrics for log records.
func (o *Pipeline) Logs(next consumer.Logs, logs plog.Logs) (settled bool) {
	size := logs.LogRecordCount()
	if size == 0 {
		return true
	}
	ctx := o.obs.StartLogsOp(o.consuming)
	err := next.ConsumeLogs(ctx, logs)
	o.obs.EndLogsOp(ctx, o.format, size, err)
	return o.settle(err, size, reflect.ValueOf(next), logs.IsReadOnly(), false)
}

// settle accounts for an offer. shared is set if the Collector has given the batch
// to several consumers, and changed if one of them has altered it.
func (o *Pipeline) settle(err error, size int, next reflect.Value, shared, changed bool) bool {
	passing, refused := refusal(err, size)
	if refused == 0 {
		return true
	}
	pipelines := countPipelines(next)
	if passing && (o.retry || (reachedNoOne(err, pipelines) && !changed && (!shared || pipelines > 1))) {
		o.Report(translate.Problem{Reason: translate.Refused, Cause: "the pipeline refused a batch, which is kept for later: " + err.Error()})
		return false
	}
	p := translate.Problem{Reason: translate.Refused, Dropped: refused, Cause: "part of the pipeline refused a batch, which is not offered again: " + err.Error()}
	if o.Totals {
		p.Dropped, p.Cause = 0, "part of the pipeline refused a batch of totals, which the next makes up for: "+err.Error()
	}
	o.Report(p)
	return true
}

// Finally repeats an offer while a receiver stops, and counts the points that
// are left as dropped if the pipeline goes on refusing. It then logs the losses.
func (o *Pipeline) Finally(ctx context.Context, offer func() (left int)) {
	defer o.LogLosses()
	o.Totals = false // there is no next batch
	const grace = 2 * time.Second
	ctx, cancel := context.WithTimeout(ctx, grace)
	defer cancel()
	var backoff send.Backoff
	for left := offer(); left > 0; left = offer() {
		if !backoff.Wait(ctx) {
			o.Report(translate.Problem{Reason: translate.Shutdown, Dropped: left, Cause: "the pipeline was still refusing data at shutdown"})
			return
		}
	}
}
