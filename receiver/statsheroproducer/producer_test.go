package statsheroproducer_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	"go.uber.org/goleak"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/receiver/statsheroproducer"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestEachCollectionIsOneInterval(t *testing.T) {
	p, err := statsheroproducer.New(statsheroproducer.WithEndpoint("localhost:0"), statsheroproducer.WithTransport("tcp"),
		statsheroproducer.WithAggregation(statshero.AggregatorConfig{Preset: statshero.PresetStatsHero}))
	require.NoError(t, err)
	testkit.Send(t, testkit.Dial(t, "tcp", p.Addr().String()), testkit.Capture(t, "statshero/client.shp"))
	p.Close()
	p.Close()

	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = p.Produce(cancelled)
	require.ErrorIs(t, err, context.Canceled)
	assert.Subset(t, testkit.Values(testkit.Collect(t, p)), map[string]string{
		"sum stats_hero.requests{app=chef_api}": "6", "histogram stats_hero.request.duration{app=chef_api}": "count=6 sum=164",
	})
	assert.Empty(t, testkit.Values(testkit.Collect(t, p)))
}

func TestEndpointsShareTheirSeries(t *testing.T) {
	socket := filepath.Join(t.TempDir(), "s")
	p, err := statsheroproducer.New(statsheroproducer.WithEndpoints("tcp://localhost:0", "unixgram://"+socket))
	require.NoError(t, err)
	stream := testkit.Dial(t, "tcp", p.Addr().String())
	testkit.Send(t, stream, "hits:2|c\n")
	require.NoError(t, stream.Close())
	testkit.Send(t, testkit.Dial(t, "unixgram", socket), "hits:3|c")
	p.Close()
	assert.Equal(t, map[string]string{"sum hits": "5"}, testkit.Values(testkit.Collect(t, p)))
}

func Example() {
	producer, err := statsheroproducer.New(statsheroproducer.WithEndpoint("localhost:0"))
	if err != nil {
		log.Fatal(err)
	}
	reader := metric.NewManualReader(metric.WithProducer(producer))
	metric.NewMeterProvider(metric.WithReader(reader))

	client, err := net.DialUDP("udp", nil, producer.Addr().(*net.UDPAddr))
	if err != nil {
		log.Fatal(err)
	}
	_, _ = fmt.Fprint(client, "1|26\nmyWebservice.requests:1|m\n")
	_ = client.Close()
	producer.Close()

	var rm metricdata.ResourceMetrics
	if err := reader.Collect(context.Background(), &rm); err != nil {
		log.Fatal(err)
	}
	m := rm.ScopeMetrics[0].Metrics[0]
	fmt.Println(m.Name, m.Data.(metricdata.Sum[int64]).DataPoints[0].Value)
	// Output: myWebservice.requests 1
}
