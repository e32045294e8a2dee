package artediproducer_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	"go.uber.org/goleak"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/receiver/artediproducer"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestAHangingEndpointIsDownAndNoError(t *testing.T) {
	url := testkit.ServeFunc(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	p, err := artediproducer.New([]string{url}, artediproducer.WithTimeout(20*time.Millisecond))
	require.NoError(t, err)
	metrics := testkit.Collect(t, p)[0].Metrics
	require.Len(t, metrics, 1)
	assert.Equal(t, "artedi.up", metrics[0].Name)
	assert.Zero(t, metrics[0].Points[0].Value)
}

func Example() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = fmt.Fprint(w, "# TYPE requests counter\nrequests{} 42\n")
	}))
	defer server.Close()

	// Give the producer to a reader with metric.WithProducer.
	producer, err := artediproducer.New([]string{server.URL + "/metrics"})
	if err != nil {
		log.Panic(err)
	}
	scopes, err := producer.Produce(context.Background())
	if err != nil {
		log.Panic(err)
	}
	m := scopes[0].Metrics[0]
	fmt.Println(m.Name, m.Data.(metricdata.Sum[int64]).DataPoints[0].Value)
	// Output: requests 42
}
