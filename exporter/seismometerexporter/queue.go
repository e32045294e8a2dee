package seismometerexporter

import (
	"go.opentelemetry.io/collector/config/confignet"
	"go.opentelemetry.io/collector/config/configretry"
	"go.opentelemetry.io/collector/confmap"
	"go.opentelemetry.io/collector/exporter/exporterhelper"

	"github.com/legacybridge/legacybridge/internal/shell/colshell"
)

// The defaults ride out an hour's outage at 50 messages a second, as messenger's
// spool does: with a batch for each message, or with 11 points in each.
const (
	queueBatches = 1 << 18
	queuePoints  = 2_000_000
)

func defaultSender() colshell.SenderConfig {
	c := colshell.NewSenderConfig(confignet.TransportTypeTCP)
	c.Queue.Get().QueueSize = queueBatches
	c.Retry.MaxElapsedTime = 0 // no limit
	return c
}

// completeSender sets the defaults that depend on what else conf sets.
func completeSender(c *colshell.SenderConfig, conf *confmap.Conf) {
	queue := c.Queue.Get()
	// Counting points bounds the memory, but a queue_size of the user's counts batches, as in every exporter.
	if queue != nil && queue.Sizer == exporterhelper.RequestSizerTypeRequests && !conf.IsSet("sending_queue::queue_size") {
		queue.Sizer = exporterhelper.RequestSizerTypeItems
		queue.QueueSize = queuePoints
	}
	if colshell.HoldsUpPipeline(c) && !conf.IsSet("retry_on_failure::max_elapsed_time") {
		c.Retry.MaxElapsedTime = configretry.NewDefaultBackOffConfig().MaxElapsedTime
	}
}
