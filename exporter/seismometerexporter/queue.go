package seismometerexporter

import (
	"time"

	"go.opentelemetry.io/collector/config/confignet"
	"go.opentelemetry.io/collector/config/configoptional"
	"go.opentelemetry.io/collector/config/configretry"
	"go.opentelemetry.io/collector/exporter/exporterhelper"

	"github.com/legacybridge/legacybridge/internal/shell/colshell"
)

// The defaults ride out an hour's outage at 50 messages a second, as messenger's
// spool does. They stay in the Collector's units, so that a user's own queue_size
// still counts batches. These two values stand for "not set".
const (
	defaultQueueSize = 1<<18 - 1
	defaultRetryTime = 10_000 * time.Hour
	// queuePoints bounds the default queue's memory: an hour of messages with 11 points each.
	queuePoints = 2_000_000
)

func defaultSender() colshell.SenderConfig {
	c := colshell.NewSenderConfig(confignet.TransportTypeTCP)
	c.Queue.Get().QueueSize, c.Retry.MaxElapsedTime = defaultQueueSize, defaultRetryTime
	return c
}

// resolveSender fills in the defaults that depend on other settings.
func resolveSender(c colshell.SenderConfig) *colshell.SenderConfig {
	if c.Queue.HasValue() && c.Queue.Get().QueueSize == defaultQueueSize {
		queue := *c.Queue.Get()
		if queue.Sizer == exporterhelper.RequestSizerTypeRequests {
			queue.Sizer, queue.QueueSize = exporterhelper.RequestSizerTypeItems, queuePoints
		}
		c.Queue = configoptional.Some(queue)
	}
	// Where retries hold up the pipeline, they must end.
	blocks := !c.Queue.HasValue() || c.Queue.Get().WaitForResult || c.Queue.Get().BlockOnOverflow
	if blocks && c.Retry.MaxElapsedTime == defaultRetryTime {
		c.Retry.MaxElapsedTime = configretry.NewDefaultBackOffConfig().MaxElapsedTime
	}
	return &c
}
