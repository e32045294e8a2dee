package colshell

import (
	"context"
	"time"

	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/pdata/plog"
	"go.opentelemetry.io/collector/receiver"
	"go.opentelemetry.io/collector/receiver/receiverhelper"

	"github.com/legacybridge/legacybridge/internal/core/provenance"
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
	md := collectordata.ToMetrics(provenance.HostsAsInstances(batch))
	ctx := o.obs.StartMetricsOp(o.consuming)
	err := next.ConsumeMetrics(ctx, md)
	o.obs.EndMetricsOp(ctx, o.format, size, err)
	return o.settle(err, size)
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
	return o.settle(err, size)
}

// settle accounts for an offer. An error does not say that nobody took the batch, so
// only retry_refused has a batch offered again.
func (o *Pipeline) settle(err error, size int) (settled bool) {
	passing, refused := refusal(err, size)
	if refused == 0 {
		return true
	}
	again := passing && o.retry
	p := translate.Problem{Reason: translate.Refused}
	switch {
	case again:
		p.Cause = "the pipeline refused a batch, which is kept for later"
	case o.Totals:
		p.Cause = "part of the pipeline refused a batch of totals, which the next makes up for"
	default:
		p.Dropped = refused
		p.Cause = "part of the pipeline refused a batch, which is not offered again (to lose nothing, give a statshero receiver " +
			"temporality: cumulative, or set retry_refused if the receiver feeds only one exporter)"
	}
	p.Cause += ": " + err.Error()
	o.Report(p)
	return !again
}

// Finally repeats an offer while a receiver stops, and counts the points that
// are left as dropped if the pipeline goes on refusing. It then closes the telemetry.
func (o *Pipeline) Finally(ctx context.Context, offer func() (left int)) {
	defer o.Close()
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
