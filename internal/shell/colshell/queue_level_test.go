package colshell

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/confmap"
	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

func withQueue(t *testing.T, settings map[string]any) *SenderConfig {
	c := NewSenderConfig("udp")
	require.NoError(t, confmap.NewFromStringMap(settings).Unmarshal(c.Queue.Get()))
	return &c
}

func TestTheQueuesLevelFollowsMergedAndSplitBatchesInEachUnit(t *testing.T) {
	md := collectordata.ToMetrics(testkit.Batch(slices.Repeat([]translate.Metric{testkit.Gauge("g", translate.Int(1))}, 10)...))
	for sizer, size := range map[string]int{"requests": 1, "items": 10, "bytes": new(pmetric.ProtoMarshaler).MetricsSize(md)} {
		q := queueLevel{cfg: withQueue(t, map[string]any{"sizer": sizer, "queue_size": 8 * size}).Queue}
		for range 7 {
			q.enter(md)
		}
		q.leave(25)
		assert.True(t, q.overHalf(), "%s: five batches of eight", sizer)
		q.leave(5)
		assert.False(t, q.overHalf(), "%s: four", sizer)

		q.leave(1000) // retries, and batches from before a restart
		for range 5 {
			q.enter(md)
		}
		assert.True(t, q.overHalf(), sizer)
	}
}

func TestOnlyAQueueOnDiskHasStorage(t *testing.T) {
	id, err := queueStorage(withQueue(t, map[string]any{"storage": "file_storage/a"}))
	require.NoError(t, err)
	assert.Equal(t, "file_storage/a", id.String())
	id, err = queueStorage(withQueue(t, nil))
	require.NoError(t, err)
	assert.Nil(t, id)
}
