package colshell

import (
	"context"
	"errors"
	"time"

	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/consumer/consumererror"
	"go.opentelemetry.io/collector/pdata/plog"
	"go.opentelemetry.io/collector/receiver"
	"go.opentelemetry.io/collector/receiver/receiverhelper"

	"github.com/legacybridge/legacybridge/internal/send"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

// Outlet passes a push receiver's batches to its pipelines, and accounts for them.
type Outlet struct {
	*Telemetry
	obs    *receiverhelper.ObsReport
	format string
	patience
}

// NewOutlet returns the outlet of a receiver.
func NewOutlet(set receiver.Settings, c *ListenerConfig) (*Outlet, error) {
	telemetry, err := ReceiverTelemetry(set)
	if err != nil {
		return nil, err
	}
	obs, err := receiverhelper.NewObsReport(receiverhelper.ObsReportSettings{
		ReceiverID: set.ID, Transport: string(c.Transport), ReceiverCreateSettings: set,
	})
	return &Outlet{Telemetry: telemetry, obs: obs, format: set.ID.Type().String(), patience: newPatience()}, err
}

// Metrics offers a batch once. It returns false if it should be offered again.
func (o *Outlet) Metrics(next consumer.Metrics, batch []translate.Resource) (settled bool) {
	size := translate.Measurements(batch)
	if size == 0 {
		return true
	}
	ctx := o.obs.StartMetricsOp(o.consuming)
	err := next.ConsumeMetrics(ctx, collectordata.ToMetrics(batch))
	o.obs.EndMetricsOp(ctx, o.format, size, err)
	return o.settle(err, size)
}

// Logs is Metrics for log records.
func (o *Outlet) Logs(next consumer.Logs, logs plog.Logs) (settled bool) {
	size := logs.LogRecordCount()
	if size == 0 {
		return true
	}
	ctx := o.obs.StartLogsOp(o.consuming)
	err := next.ConsumeLogs(ctx, logs)
	o.obs.EndLogsOp(ctx, o.format, size, err)
	return o.settle(err, size)
}

func (o *Outlet) settle(err error, size int) bool {
	switch retry, lost := refusal(err, size); {
	case retry:
		o.Report(translate.Problem{Reason: translate.Refused, Cause: "the pipeline refused a batch, which is kept for later: " + err.Error()})
		return false
	case lost > 0:
		o.Report(translate.Problem{Reason: translate.Refused, Dropped: lost, Cause: "the pipeline refused a batch for good: " + err.Error()})
	}
	return true
}

// Finally repeats an offer while a receiver stops, and counts the points that
// are left as dropped if the pipeline goes on refusing. It then logs the losses.
func (o *Outlet) Finally(ctx context.Context, offer func() (left int)) {
	defer o.LogLosses()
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

// refusal sorts out a pipeline's answer to a batch of the given size. It
// returns whether the whole batch may be offered again, or else how much of it
// is lost. A batch that was partly taken is not offered again, which would
// double that part.
func refusal(err error, size int) (retry bool, lost int) {
	if err == nil {
		return false, 0
	}
	if partial, ok := errors.AsType[consumererror.Metrics](err); ok && partial.Data().DataPointCount() < size {
		return false, partial.Data().DataPointCount()
	}
	if partial, ok := errors.AsType[consumererror.Logs](err); ok && partial.Data().LogRecordCount() < size {
		return false, partial.Data().LogRecordCount()
	}
	return !consumererror.IsPermanent(err), size
}
