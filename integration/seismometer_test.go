package integration_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func receiveSeismometer(t *testing.T, capture, settings string) []translate.Resource {
	t.Helper()
	listen := address(t)
	b := startBridge(t, fmt.Sprintf("seismometer: {endpoint: %q, %s}", listen, settings), "")
	testkit.Send(t, testkit.Dial(t, "tcp", listen), testkit.Capture(t, "seismometer/"+capture))
	require.NoError(t, b.Stop())
	return b.output()
}

func TestDumbProbeThroughTheCollector(t *testing.T) {
	t.Parallel()
	assert.Subset(t, testkit.Values(receiveSeismometer(t, "dumb-probe.jsonl", "")), map[string]string{
		"sum network_I_O.rx{device=eth0}": "9007199254740993",
		"gauge ping.state{state=crit}":    "1", "gauge ping.severity": "2", "gauge ping.rtt": "none",
		"gauge disk_space.free{filesystem=/srv}": "1024.5",
	})
}

func TestTheCollectorReadsPlainLinesAsMessengerDoes(t *testing.T) {
	t.Parallel()
	want := receiveSeismometer(t, "messenger-out.jsonl", "")
	require.Len(t, testkit.Values(want), 4+2*2)
	assert.Equal(t, want, receiveSeismometer(t, "messenger-in.txt",
		fmt.Sprintf("host: relay01, tag_file: %q", testkit.CapturePath(t, "seismometer/messenger.tags"))))
}
