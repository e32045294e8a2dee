package integration_test

import (
	"fmt"
	"net"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/testkit"
)

func TestTwoBridgesAndAGatewayThatRestartsGiveTheExactTotal(t *testing.T) {
	t.Parallel()
	prom := startPrometheus(t)
	gatewayEnv := []string{"GATEWAY=" + address(t), "STORE=http://" + string(prom) + "/api/v1/write"}
	gateway := startCollector(t, example(t, "gateway.yaml"), gatewayEnv...)
	var bridges []net.Conn
	for _, id := range []string{"one", "two"} {
		listen := address(t)
		startCollector(t, example(t, "agent.yaml"), gatewayEnv[0], "BRIDGE_ID="+id, "LISTEN="+listen, "TRANSPORT=tcp", "INTERVAL=200ms", "STATE="+t.TempDir())
		bridges = append(bridges, testkit.Dial(t, "tcp", listen))
	}
	// Each round gives each of 5 keys 200 increments, spread over both bridges.
	round := func() {
		for i := range 1000 {
			testkit.Send(t, bridges[i%2], testkit.Frame(fmt.Sprintf("hits%d:1|m", i%5), "wait:7|h"))
		}
	}
	round()
	prom.await(t, "sum(hits0_total)", "200")
	round()
	gateway.Kill()
	round()
	startCollector(t, example(t, "gateway.yaml"), gatewayEnv...)
	round()
	prom.await(t, `sum({__name__=~"hits._total"})`, "4000")
	prom.await(t, "count(hits3_total)", "2")
	prom.await(t, "sum(wait_milliseconds_sum)", "28000")
}

func TestABridgesQueueOutlastsItsRestartWhileTheGatewayIsDown(t *testing.T) {
	t.Parallel()
	prom, listen := startPrometheus(t), address(t)
	env := []string{"GATEWAY=" + address(t), "STORE=http://" + string(prom) + "/api/v1/write", "BRIDGE_ID=one", "LISTEN=" + listen, "INTERVAL=200ms", "STATE=" + t.TempDir()}
	bridge := startCollector(t, example(t, "agent.yaml"), env...)
	testkit.Send(t, testkit.Dial(t, "udp", listen), "hits:7|c")
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Greater(c, own(c, bridge, "exporter_queue_size"), int64(1)) })
	bridge.Kill()
	startCollector(t, example(t, "gateway.yaml"), env...)
	startCollector(t, example(t, "agent.yaml"), env...)
	prom.await(t, "hits_total", "7")
}
