package integration_test

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

func stateMessage(time int64, state string) string {
	severity := map[string]string{"critical": "error", "ok": "expected"}[state]
	return fmt.Sprintf(`{"v":3,"time":%d,"location":{"host":"a"},"event":{"name":"ping","state":{"value":%q,"severity":%q}}}`+"\n", time, state, severity)
}

func TestStatesQueuedOnDiskStayInOrderThroughRestarts(t *testing.T) {
	t.Parallel()
	listen, out := address(t), address(t)
	env := []string{"LISTEN=" + listen, "FORWARD=" + out, "SERVE=" + address(t), "STATE=" + t.TempDir()}
	b := &bridge{t: t, Collector: startCollector(t, example(t, "replace-messenger.yaml"), env...)}
	want, now := "", time.Now().Unix()-60
	// queue sends each state in a batch of its own, and waits until the exporter has tried one.
	queue := func(states ...string) {
		for _, state := range states {
			before := own(t, b.Collector, "receiver_accepted_metric_points")
			now++
			want += stateMessage(now, state)
			testkit.Send(t, testkit.Dial(t, "tcp", listen), stateMessage(now, state))
			testkit.Eventually(t, func(c *assert.CollectT) {
				assert.Greater(c, own(c, b.Collector, "receiver_accepted_metric_points"), before)
			})
		}
		require.NoError(t, b.AwaitLog("Will retry", 1))
	}
	queue("critical", "ok", "ok")
	require.NoError(t, b.Stop())
	b.Collector = startCollector(t, example(t, "replace-messenger.yaml"), env...)
	queue("critical")
	b.Kill()
	b.Collector = startCollector(t, example(t, "replace-messenger.yaml"), env...)
	queue("ok")
	sink := testkit.NewSink(t, "tcp", out, nil)
	b.reload()
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Zero(c, own(c, b.Collector, "exporter_queue_size")) })
	require.NoError(t, b.Stop())
	sink.Await(t, want)
}

func TestTheCollectorFailsWhenTheReaderOfItsOutputDies(t *testing.T) {
	t.Parallel()
	config := testkit.Write(t, "config.yaml", fmt.Sprintf(`
receivers: {seismometer: {endpoint: %q}}
exporters: {seismometer: {transport: stdout}}
service: {telemetry: {metrics: {level: none}}, pipelines: {metrics: {receivers: [seismometer], exporters: [seismometer]}}}`, address(t)))
	reader, writer, err := os.Pipe()
	require.NoError(t, err)
	log := new(harness.Process)
	cmd := exec.CommandContext(t.Context(), harness.Distribution(), "--config", config)
	cmd.Stdout, cmd.Stderr = writer, log
	require.NoError(t, errors.Join(cmd.Start(), writer.Close()))
	require.NoError(t, log.AwaitLog(harness.Ready, 1))
	time.Sleep(200 * time.Millisecond) // until it catches signals
	require.NoError(t, reader.Close())
	require.NoError(t, log.AwaitLog("the program that read standard output has gone", 1))
	assert.EqualError(t, cmd.Wait(), "exit status 1")
}

func TestForwardWaitsForAnEndpointThatIsDown(t *testing.T) {
	t.Parallel()
	for protocol, flag := range map[string]string{"http": "http/protobuf", "grpc": "grpc"} {
		listen := address(t)
		p, err := harness.Start([]string{"OTEL_EXPORTER_OTLP_TIMEOUT=50000"}, built(t, "legacybridge"), "forward", "--protocol", flag, "--endpoint", "http://"+listen, testkit.Write(t, "in", "a 7 1\n"))
		require.NoError(t, err)
		t.Cleanup(p.Kill)
		time.Sleep(time.Second)
		b := startBridge(t, fmt.Sprintf("otlp: {protocols: {%s: {endpoint: %q}}}", protocol, listen), "")
		require.NoError(t, p.Wait())
		b.await(map[string]string{"gauge a": "7"})
	}
}
