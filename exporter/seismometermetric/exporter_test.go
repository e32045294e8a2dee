package seismometermetric_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.uber.org/goleak"

	"github.com/legacybridge/legacybridge/exporter/seismometermetric"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func newExporter(t *testing.T, opts ...seismometermetric.Option) metric.Exporter {
	t.Helper()
	e, err := seismometermetric.New(opts...)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, e.Shutdown(context.Background())) })
	return e
}

const message = `{"v":3,"time":2,"location":{},"event":{"name":"g","vset":{"value":{"value":1}}}}` + "\n"

var gauge = testkit.During(0, 2, testkit.Gauge("g", translate.Int(1)))

func TestContract(t *testing.T) {
	testkit.ExporterContract(t, func() metric.Exporter { return newExporter(t, seismometermetric.WithWriter(io.Discard)) })
}

func TestEveryTransportFromTheEnvironment(t *testing.T) {
	for _, transport := range []string{"tcp", "udp", "unixgram"} {
		address := testkit.FreeAddress(t, transport)
		sink := testkit.NewSink(t, transport, address, nil)
		t.Setenv("LEGACYBRIDGE_SEISMOMETER_TRANSPORT", transport)
		t.Setenv("LEGACYBRIDGE_SEISMOMETER_ENDPOINT", address)
		require.NoError(t, newExporter(t).Export(t.Context(), testkit.SDKData(t, gauge)))
		sink.Await(t, message)
	}
}

// stutterer takes at most 30 bytes of each write.
type stutterer struct{ bytes.Buffer }

func (s *stutterer) Write(p []byte) (int, error) {
	if n, _ := s.Buffer.Write(p[:min(len(p), 30)]); n < len(p) {
		return n, io.ErrShortWrite
	}
	return len(p), nil
}

func TestAWriterThatFailsMidLineGetsEachByteOnce(t *testing.T) {
	var w stutterer
	require.NoError(t, newExporter(t, seismometermetric.WithWriter(&w)).Export(t.Context(), testkit.SDKData(t, gauge)))
	assert.Equal(t, message, w.String())
}

func Example() {
	ctx := context.Background()
	var out bytes.Buffer
	exporter, err := seismometermetric.New(
		seismometermetric.WithWriter(&out),
		seismometermetric.WithThresholds("queue", seismometer.Thresholds{
			High: []seismometer.Threshold{{Value: 100, Name: "backlog", Severity: "warning"}},
		}))
	if err != nil {
		log.Fatal(err)
	}
	provider := metric.NewMeterProvider(metric.WithReader(metric.NewPeriodicReader(exporter)))
	queue, _ := provider.Meter("example").Int64Gauge("queue")
	queue.Record(ctx, 7)
	if err := provider.Shutdown(ctx); err != nil {
		log.Fatal(err)
	}
	fmt.Println(regexp.MustCompile(`"event".*`).FindString(out.String()))
	// Output:
	// "event":{"name":"queue","state":{"value":"ok","severity":"expected"},"vset":{"value":{"value":7,"threshold_high":[{"name":"backlog","value":100.0,"severity":"warning"}]}}}}
}

func TestSelectorsTakeThePlaceOfTheDefaults(t *testing.T) {
	var out strings.Builder
	exporter, err := seismometermetric.New(seismometermetric.WithWriter(&out), seismometermetric.WithTemporalitySelector(metric.DeltaTemporalitySelector),
		seismometermetric.WithAggregationSelector(func(metric.InstrumentKind) metric.Aggregation { return metric.AggregationSum{} }))
	require.NoError(t, err)
	provider := metric.NewMeterProvider(metric.WithReader(metric.NewPeriodicReader(exporter)))
	sizes, _ := provider.Meter("").Int64Histogram("size")
	sizes.Record(t.Context(), 7)
	require.NoError(t, provider.Shutdown(t.Context()))
	assert.Contains(t, out.String(), `"vset":{"value":{"value":7,"type":"differential"}}`)
}
