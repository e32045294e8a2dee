package artediexporter_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/exporter/artediexporter"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/testkit/colkit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestThePageIsServedAtMetrics(t *testing.T) {
	address := testkit.FreeAddress(t, "tcp")
	_, export := colkit.Exporter(t, artediexporter.NewFactory(),
		"{endpoint: %q, bucket_suffix: true, const_labels: {zone: a}, resource_attributes: [service.name], gauge_expiry: {lag: {period: 1ns, default_value: 7}}}", address)
	for range 2 {
		require.NoError(t, export([]translate.Resource{{Attrs: testkit.Attrs("service.name", "s", "os.type", "linux"), Metrics: []translate.Metric{
			testkit.Delta(testkit.Histogram("wait", []float64{5}, 3)), testkit.Gauge("lag", translate.Int(1)),
		}}}))
	}
	reply := testkit.Get(t, "http://"+address+"/metrics")
	assert.Contains(t, reply.Body, `wait_bucket{service_name="s",zone="a",le="5"} 2`+"\n")
	assert.Contains(t, reply.Body, `lag{service_name="s",zone="a"} 7`+"\n")
	assert.Contains(t, reply.Header.Get("Content-Type"), "version=0.0.4")
	assert.Equal(t, http.StatusNotFound, testkit.Get(t, "http://"+address+"/").Status)
}

func TestABadSettingIsNamed(t *testing.T) {
	colkit.Refuses(t, artediexporter.NewFactory(), map[string]string{
		"const_labels: {a-b: c}": "const_labels", "gauge_expiry: {g: {period: -1s}}": "gauge_expiry::g::period", "max_series: -1": "max_series",
	})
}

func ExampleNewFactory() {
	fmt.Println(artediexporter.NewFactory().Type())
	// Output: artedi
}
