package statsherometric_test

import (
	"context"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/attribute"
	api "go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"
	"go.uber.org/goleak"

	"github.com/legacybridge/legacybridge/exporter/statsherometric"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func newExporter(t *testing.T, opts ...statsherometric.Option) *statsherometric.Exporter {
	t.Helper()
	e, err := statsherometric.New(opts...)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, e.Shutdown(context.Background())) })
	return e
}

func newSink(t *testing.T, transport string) (*testkit.Sink, string) {
	t.Helper()
	address := testkit.FreeAddress(t, transport)
	return testkit.NewSink(t, transport, address, nil), address
}

func TestEveryInstrumentOfTheRealSDK(t *testing.T) {
	sink, address := newSink(t, "udp")
	provider := metric.NewMeterProvider(metric.WithReader(metric.NewPeriodicReader(newExporter(t, statsherometric.WithEndpoint(address)))))
	meter := provider.Meter("test")
	requests, _ := meter.Int64Counter("requests")
	latency, _ := meter.Float64Histogram("latency", api.WithUnit("s"))
	open, _ := meter.Int64UpDownCounter("open")
	_, err := meter.Int64ObservableCounter("jiffies", api.WithInt64Callback(func(_ context.Context, o api.Int64Observer) error {
		o.Observe(12345)
		return nil
	}))
	require.NoError(t, err)
	typed := api.WithAttributes(attribute.Int("code", 200), attribute.Bool("ok", true), attribute.StringSlice("tags", []string{"a", "b"}))

	requests.Add(t.Context(), 5, typed)
	latency.Record(t.Context(), 0.085)
	open.Add(t.Context(), 3)
	require.NoError(t, provider.ForceFlush(t.Context()))
	requests.Add(t.Context(), 2, typed)
	open.Add(t.Context(), -1)
	require.NoError(t, provider.Shutdown(t.Context()))

	sink.Await(t, testkit.Frame("requests.code.200.ok.true.tags.aB:5|m", "latency:85|h", "open:3|g", "jiffies:12345|mr")+
		testkit.Frame("requests.code.200.ok.true.tags.aB:2|m", "open:2|g", "jiffies:12345|mr"))
}

func TestContract(t *testing.T) {
	_, address := newSink(t, "tcp")
	testkit.ExporterContract(t, func() metric.Exporter {
		return newExporter(t, statsherometric.WithEndpoint(address), statsherometric.WithTransport("tcp"))
	})
}

func TestOptionsOverrideTheEnvironment(t *testing.T) {
	sink, address := newSink(t, "tcp")
	for name, value := range map[string]string{"ENDPOINT": address, "TRANSPORT": "tcp", "DIALECT": "estatsd", "PREFIX": "env"} {
		t.Setenv("LEGACYBRIDGE_STATSHERO_"+name, value)
	}
	e := newExporter(t, statsherometric.WithPrefix("opt"))
	require.NoError(t, e.Export(t.Context(), testkit.SDKData(t, testkit.Counter("a_b", translate.Int(1)))))
	sink.Await(t, testkit.Frame("opt.a_b:1|m"))

	t.Setenv("LEGACYBRIDGE_STATSHERO_TIMEOUT", "soon")
	_, err := statsherometric.New()
	require.ErrorContains(t, err, "LEGACYBRIDGE_STATSHERO_TIMEOUT")
}

func TestADropIsAnErrorAndTheRestIsSent(t *testing.T) {
	sink, address := newSink(t, "udp")
	err := newExporter(t, statsherometric.WithEndpoint(address)).Export(t.Context(),
		testkit.SDKData(t, testkit.Gauge("below", translate.Int(-1)), testkit.Gauge("above", translate.Int(1))))
	var problem translate.Problem
	require.ErrorAs(t, err, &problem)
	assert.Equal(t, "below", problem.Excerpt)
	sink.Await(t, testkit.Frame("above:1|g"))
}

func TestExportGivesUpOnADeadServerAndSaysSo(t *testing.T) {
	e := newExporter(t, statsherometric.WithEndpoint(testkit.FreeAddress(t, "tcp")), statsherometric.WithTransport("tcp"),
		statsherometric.WithTimeout(50*time.Millisecond))
	err := e.Export(t.Context(), testkit.SDKData(t, testkit.Gauge("g", translate.Int(1))))
	require.ErrorIs(t, err, context.DeadlineExceeded)
	assert.True(t, strings.HasPrefix(err.Error(), "statshero: 1 points not sent"), err)
}

func TestKeysAreAsThePackageSays(t *testing.T) {
	for want, opts := range map[string][]statsherometric.Option{
		"shop.orders.tier.gold:3|m shop.pageLoad:85|h shop.cpu.utilization:0|g": nil,
		"sales.gold:3|mr shop.cpu.utilization:37|g": {
			statsherometric.WithTemporalitySelector(metric.CumulativeTemporalitySelector),
			statsherometric.WithRules(
				statshero.EncoderRule{Match: "orders", Key: "sales.{tier}"}, statshero.EncoderRule{Match: "*.utilization", Scale: 100}, statshero.EncoderRule{Match: "**", Drop: true}),
		},
		"shop.pageLoad:85|h": {statsherometric.WithAggregationSelector(func(kind metric.InstrumentKind) metric.Aggregation {
			if kind != metric.InstrumentKindHistogram {
				return metric.AggregationDrop{}
			}
			return metric.DefaultAggregationSelector(kind)
		})},
	} {
		address := testkit.FreeAddress(t, "udp")
		sink := testkit.NewSink(t, "udp", address, nil)
		exporter, err := statsherometric.New(append(opts, statsherometric.WithEndpoint(address))...)
		require.NoError(t, err)
		provider := metric.NewMeterProvider(metric.WithReader(metric.NewPeriodicReader(exporter)), metric.WithResource(resource.NewSchemaless(attribute.String("service.name", "shop"))))
		orders, _ := provider.Meter("").Int64Counter("orders")
		load, _ := provider.Meter("").Float64Histogram("page_load", api.WithUnit("s"))
		cpu, _ := provider.Meter("").Float64Gauge("cpu.utilization")
		orders.Add(t.Context(), 3, api.WithAttributes(attribute.String("tier", "gold")))
		load.Record(t.Context(), 0.085)
		cpu.Record(t.Context(), 0.37)
		require.NoError(t, provider.Shutdown(t.Context()), "what a rule drops is no error")
		testkit.Eventually(t, func(c *assert.CollectT) {
			assert.Regexp(c, `^1\|\d+ `+regexp.QuoteMeta(want)+` $`, strings.ReplaceAll(sink.Text(), "\n", " "))
		})
	}
}

func TestAnEmptyEndpointIsRefused(t *testing.T) {
	_, err := statsherometric.New(statsherometric.WithEndpoint(""))
	require.ErrorContains(t, err, "endpoint")
}
