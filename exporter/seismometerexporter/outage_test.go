package seismometerexporter_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/component/componentstatus"

	"github.com/legacybridge/legacybridge/exporter/seismometerexporter"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/testkit/colkit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestTheDefaultQueueHoldsAnHourOfBatches(t *testing.T) {
	const batches = 3600 * 5 // as the receiver makes them
	address := testkit.FreeAddress(t, "tcp")
	_, export := colkit.Exporter(t, seismometerexporter.NewFactory(), "{endpoint: %q, retry_on_failure: {initial_interval: 10ms, max_interval: 10ms}}", address)
	for i := range int64(batches) {
		require.NoError(t, export(testkit.Batch(testkit.During(0, i+1, testkit.Gauge("g", translate.Int(i))))))
	}
	sink := testkit.NewSink(t, "tcp", address, nil)
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Equal(c, batches, strings.Count(sink.Text(), "\n")) })
}

func TestAUsersQueueSizeCountsBatches(t *testing.T) {
	_, export := colkit.Exporter(t, seismometerexporter.NewFactory(), "{endpoint: %q, sending_queue: {queue_size: 2}}", testkit.FreeAddress(t, "tcp"))
	g := testkit.Gauge("g", translate.Int(1))
	require.NoError(t, export(testkit.Batch(g, g, g)))
	require.NoError(t, export(testkit.Batch(g, g, g)))
	require.ErrorContains(t, export(testkit.Batch(g)), "queue is full")
}

func TestQueueAndRetryDefaultsGiveWayToAnyValueOfTheUsers(t *testing.T) {
	for settings, want := range map[string]string{
		"":                                    "items 2000000 0s",
		"sending_queue: {queue_size: 262144}": "requests 262144 0s",
		"sending_queue: {block_on_overflow: true}":                                          "items 2000000 5m0s",
		"sending_queue: {block_on_overflow: true}, retry_on_failure: {max_elapsed_time: 0}": "items 2000000 0s",
	} {
		cfg, err := colkit.Config(seismometerexporter.NewFactory(), "{endpoint: 'localhost:1', "+settings+"}")
		require.NoError(t, err)
		sender := cfg.(*seismometerexporter.Config).Sender
		queue := sender.Queue.Get()
		assert.Equal(t, want, fmt.Sprint(queue.Sizer.String(), " ", queue.QueueSize, " ", sender.Retry.MaxElapsedTime), settings)
	}
}

func TestADeadDestinationShowsInTheLogTheWarningsAndTheStatus(t *testing.T) {
	address := testkit.FreeAddress(t, "tcp")
	rig, export := colkit.Exporter(t, seismometerexporter.NewFactory(), "{endpoint: %q, retry_on_failure: {initial_interval: 1ms, max_interval: 1ms}}", address)
	require.NoError(t, export(testkit.Batch(testkit.Gauge("g", translate.Int(1)))))
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Greater(c, rig.Count("warnings", translate.Connection), int64(50)) })
	assert.Less(t, rig.Logs.Len(), 15, "three in ten seconds")
	assert.Contains(t, rig.Logs.All()[0].ContextMap()["cause"], "connection refused")

	testkit.NewSink(t, "tcp", address, nil)
	testkit.Eventually(t, func(c *assert.CollectT) {
		assert.Equal(c, []componentstatus.Status{componentstatus.StatusRecoverableError, componentstatus.StatusOK}, rig.Host.Statuses())
	})
}
