package colshell

import (
	"sync"

	"go.opentelemetry.io/collector/config/configoptional"
	"go.opentelemetry.io/collector/exporter/exporterhelper"
	"go.opentelemetry.io/collector/pdata/pmetric"
)

// queueLevel is a lower bound of how full a sending queue is, which the queue does not
// tell. It goes by the points that enter and leave, since the queue may merge and split
// batches. Each attempt to send counts as leaving, since the queue may give a batch up.
type queueLevel struct {
	cfg configoptional.Optional[exporterhelper.QueueBatchConfig]

	mu      sync.Mutex
	waiting []queued
	size    int64
}

// queued is one batch. Its size is in the unit of queue_size.
type queued struct {
	points int
	size   int64
}

// enter counts a batch that is about to be offered to the queue.
func (q *queueLevel) enter(md pmetric.Metrics) {
	if !q.cfg.HasValue() {
		return
	}
	batch := queued{points: md.DataPointCount(), size: 1}
	switch q.cfg.Get().Sizer {
	case exporterhelper.RequestSizerTypeItems:
		batch.size = int64(batch.points)
	case exporterhelper.RequestSizerTypeBytes:
		batch.size = int64(new(pmetric.ProtoMarshaler).MetricsSize(md))
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = append(q.waiting, batch)
	q.size += batch.size
}

// leave removes the oldest points.
func (q *queueLevel) leave(points int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for len(q.waiting) > 0 && q.waiting[0].points <= points {
		points -= q.waiting[0].points
		q.size -= q.waiting[0].size
		q.waiting = q.waiting[1:]
	}
	if len(q.waiting) > 0 {
		q.waiting[0].points -= points
	}
}

func (q *queueLevel) overHalf() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.cfg.HasValue() && q.size > q.cfg.Get().QueueSize/2
}
