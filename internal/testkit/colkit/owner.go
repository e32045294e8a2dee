package colkit

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/pdata/plog"
	"go.opentelemetry.io/collector/pdata/pmetric"
)

// Owner is a pipeline like an exporter with a batcher beside one with a full queue: it
// keeps each batch, empties it on another goroutine, and returns an error. The race
// detector then reports a receiver that looks at what it has handed on.
type Owner struct {
	// Points and Records count the metric points and log records that were handed over.
	Points, Records atomic.Int64
	// Busy is the goroutines that are still changing data.
	Busy sync.WaitGroup
}

var errQueueFull = errors.New("the queue is full")

// Capabilities implements consumer.Metrics and consumer.Logs.
func (*Owner) Capabilities() consumer.Capabilities { return consumer.Capabilities{MutatesData: true} }

// ConsumeMetrics implements consumer.Metrics.
func (o *Owner) ConsumeMetrics(_ context.Context, md pmetric.Metrics) error {
	o.Points.Add(int64(md.DataPointCount()))
	o.Busy.Go(func() { md.MoveTo(pmetric.NewMetrics()) })
	return errQueueFull
}

// ConsumeLogs implements consumer.Logs.
func (o *Owner) ConsumeLogs(_ context.Context, logs plog.Logs) error {
	o.Records.Add(int64(logs.LogRecordCount()))
	o.Busy.Go(func() { logs.MoveTo(plog.NewLogs()) })
	return errQueueFull
}
