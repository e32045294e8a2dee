package seismometerproducer_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	"go.uber.org/goleak"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/receiver/seismometerproducer"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestHostsStayApartAsAttributes(t *testing.T) {
	p, err := seismometerproducer.New(seismometerproducer.WithEndpoint("localhost:0"),
		seismometerproducer.WithDecoding(seismometer.DecoderConfig{TagFile: testkit.Write(t, "tags", "(*):host.(*):aspect")}))
	require.NoError(t, err)
	testkit.Send(t, testkit.Dial(t, "tcp", p.Addr().String()), "a.load 1 1\nb.load 2 1\n")
	p.Close()
	batch := testkit.Collect(t, p)
	assert.Equal(t, map[string]string{"gauge load{host.name=a}": "1", "gauge load{host.name=b}": "2"}, testkit.Values(batch))
	assert.Len(t, batch[0].Metrics, 1)
}

func Example() {
	// Give the producer to a reader with metric.WithProducer.
	producer, err := seismometerproducer.New(seismometerproducer.WithEndpoint("localhost:0"))
	if err != nil {
		log.Fatal(err)
	}
	probe, err := net.DialTCP("tcp", nil, producer.Addr().(*net.TCPAddr))
	if err != nil {
		log.Fatal(err)
	}
	_, _ = fmt.Fprintln(probe, `{"v":3,"time":1376261660,"location":{},"event":{"name":"users","vset":{"value":{"value":4}}}}`)
	_ = probe.Close()
	producer.Close()

	scopes, err := producer.Produce(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	m := scopes[0].Metrics[0]
	fmt.Println(m.Name, m.Data.(metricdata.Gauge[int64]).DataPoints[0].Value)
	// Output: users 4
}
