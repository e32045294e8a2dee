package colshell_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/exporter"

	"github.com/legacybridge/legacybridge/exporter/artediexporter"
	"github.com/legacybridge/legacybridge/exporter/gloexporter"
	"github.com/legacybridge/legacybridge/exporter/seismometerexporter"
	"github.com/legacybridge/legacybridge/exporter/statsheroexporter"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/testkit/colkit"
	"github.com/legacybridge/legacybridge/receiver/artedireceiver"
	"github.com/legacybridge/legacybridge/receiver/gloreceiver"
	"github.com/legacybridge/legacybridge/receiver/seismometerreceiver"
	"github.com/legacybridge/legacybridge/receiver/statsheroreceiver"
	"github.com/legacybridge/legacybridge/translate"
)

// showsTwoOfFive requires a component to report two live series out of five, until it stops.
func showsTwoOfFive(t *testing.T, rig *colkit.Rig) {
	t.Helper()
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Equal(c, []int64{2}, rig.Gauge("live_series")) })
	assert.Equal(t, []int64{5}, rig.Gauge("max_series"))
	rig.Stop()
	assert.Empty(t, rig.Gauge("live_series"))
}

func TestAListenerShowsHowFullItIs(t *testing.T) {
	address := testkit.FreeAddress(t, "tcp")
	rig := colkit.Receiver(t, statsheroreceiver.NewFactory(), "{endpoint: %q, transport: tcp, aggregation_interval: 5ms, max_series: 5}", address)
	testkit.Send(t, testkit.Dial(t, "tcp", address), "a:1|c\nb:1|g\na:2|c\n")
	showsTwoOfFive(t, rig)

	address = testkit.FreeAddress(t, "tcp")
	rig = colkit.Receiver(t, seismometerreceiver.NewFactory(), "{endpoint: %q, max_series: 5}", address)
	testkit.Send(t, testkit.Dial(t, "tcp", address), "a 1 1\nb 1 1\na 2 2\n")
	showsTwoOfFive(t, rig)
}

func TestAScraperShowsItsFullestEndpoint(t *testing.T) {
	const settings = "{endpoints: [%q, %q], initial_delay: 0s, max_series: 5}"
	showsTwoOfFive(t, colkit.Receiver(t, artedireceiver.NewFactory(), settings, testkit.Serve(t, "a 1\nb 1\n"), testkit.Serve(t, "c 1\n")))
	showsTwoOfFive(t, colkit.Receiver(t, gloreceiver.NewFactory(), settings,
		testkit.Serve(t, `{"version":4,"items":[{"key":"/a:count","value":1}]}`),
		testkit.Serve(t, `{"version":4,"items":[{"key":"/b:count","value":1},{"key":"/c:count","value":1}]}`)))
}

func TestAnExporterShowsHowFullItIs(t *testing.T) {
	sink := testkit.FreeAddress(t, "tcp")
	testkit.NewSink(t, "tcp", sink, nil)
	for f, destination := range map[exporter.Factory]string{
		statsheroexporter.NewFactory():   "transport: tcp\nendpoint: " + sink,
		seismometerexporter.NewFactory(): "endpoint: " + sink,
		gloexporter.NewFactory():         "endpoint: " + testkit.FreeAddress(t, "tcp"),
		artediexporter.NewFactory():      "endpoint: " + testkit.FreeAddress(t, "tcp"),
	} {
		t.Run(f.Type().String(), func(t *testing.T) {
			rig, export := colkit.Exporter(t, f, "max_series: 5\n%s", destination)
			require.NoError(t, export([]translate.Resource{{Metrics: []translate.Metric{testkit.Gauge("a", translate.Int(1)), testkit.Gauge("b", translate.Int(1))}}}))
			showsTwoOfFive(t, rig)
		})
	}
}
