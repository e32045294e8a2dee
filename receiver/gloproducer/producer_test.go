package gloproducer_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	"go.uber.org/goleak"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/receiver/gloproducer"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestADeadEndpointCostsNoOtherMetric(t *testing.T) {
	live, dead := testkit.Serve(t, testkit.Capture(t, "glo/cpplib-v4.jsonp")), "http://"+testkit.FreeAddress(t, "tcp")
	p, err := gloproducer.New([]string{dead, live})
	require.NoError(t, err)
	of := func(url string) string {
		return fmt.Sprintf("{server.address=127.0.0.1,server.port=%s,service.instance.id=%s}", url[len("http://127.0.0.1:"):], url[len("http://"):])
	}
	assert.Subset(t, testkit.Values(testkit.Collect(t, p)), map[string]string{
		"sum server.request.count" + of(live): "45023", "gauge glo.up" + of(live): "1", "gauge glo.up" + of(dead): "0",
	})
}

func Example() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, `{"version":4,"items":[{"key":"/cache:size","value":134}]}`)
	}))
	defer server.Close()

	// Give the producer to a reader with metric.WithProducer.
	producer, err := gloproducer.New([]string{server.URL})
	if err != nil {
		log.Panic(err)
	}
	scopes, err := producer.Produce(context.Background())
	if err != nil {
		log.Panic(err)
	}
	m := scopes[0].Metrics[0]
	fmt.Println(m.Name, m.Data.(metricdata.Gauge[int64]).DataPoints[0].Value)
	// Output: cache.size 134
}
