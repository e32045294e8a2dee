package seismometerexporter_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/exporter/seismometerexporter"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/testkit/colkit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestThresholdsAreAttachedAndEachMessageIsADatagram(t *testing.T) {
	address := testkit.FreeAddress(t, "udp")
	sink := testkit.NewSink(t, "udp", address, nil)
	_, export := colkit.Exporter(t, seismometerexporter.NewFactory(),
		"{endpoint: %q, transport: udp, thresholds: {disk.free: {kept: fine, low: [{value: 10, name: full, severity: error}]}}}", address)
	require.NoError(t, export(testkit.Batch(
		testkit.During(0, 2, testkit.Gauge("disk.free", translate.Int(5))), testkit.During(0, 2, testkit.Gauge("g", translate.Int(1))))))
	want := []string{
		`{"v":3,"time":2,"location":{},"event":{"name":"disk.free","threshold_kept":"fine","state":{"value":"full","severity":"error"},` +
			`"vset":{"value":{"value":5,"threshold_low":[{"name":"full","value":10.0,"severity":"error"}]}}}}` + "\n",
		`{"v":3,"time":2,"location":{},"event":{"name":"g","vset":{"value":{"value":1}}}}` + "\n",
	}
	sink.Await(t, want[0]+want[1])
	assert.Equal(t, want, sink.Received())
}

func TestABadSettingIsNamed(t *testing.T) {
	colkit.Refuses(t, seismometerexporter.NewFactory(), map[string]string{
		"transport: tcp": "endpoint must be set",
		"{endpoint: 'a:1', thresholds: {m: {high: [{name: a, severity: bad}]}}}":    "thresholds::m::high: severity",
		"{endpoint: 'a:1', thresholds: {m: {low: [{name: a b, severity: error}]}}}": "thresholds::m::low: name",
		"{endpoint: 'a:1', thresholds: {m: {kept: a-b}}}":                           "thresholds::m::kept",
	})
}

func ExampleNewFactory() {
	fmt.Println(seismometerexporter.NewFactory().Type())
	// Output: seismometer
}
