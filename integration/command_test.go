package integration_test

import (
	"errors"
	"fmt"
	"net/http"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/sdk/metric"

	"github.com/legacybridge/legacybridge/exporter/artedimetric"
	"github.com/legacybridge/legacybridge/exporter/glometric"
	"github.com/legacybridge/legacybridge/exporter/seismometermetric"
	"github.com/legacybridge/legacybridge/exporter/statsherometric"
	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/receiver/statsheroproducer"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func TestForwardDeliversToTheCollector(t *testing.T) {
	t.Parallel()
	grpc, http, command := address(t), address(t), built(t, "legacybridge")
	b := startBridge(t, fmt.Sprintf("otlp: {protocols: {grpc: {endpoint: %q}, http: {endpoint: %q}}}", grpc, http), "")

	run(t, ".", []string{"OTEL_EXPORTER_OTLP_ENDPOINT=http://" + http, "OTEL_SERVICE_NAME=probe"},
		command, "forward", testkit.CapturePath(t, "seismometer/dumb-probe.jsonl"))
	batch := b.await(map[string]string{"sum network_I_O.rx{device=eth0}": "9007199254740993", "gauge ping.state{state=crit}": "1"})
	assert.Equal(t, testkit.Attrs("host.name", "web01.example.net", "service.instance.id", "web01.example.net", "service.name", "probe"), batch[0].Attrs)

	run(t, ".", []string{"OTEL_EXPORTER_OTLP_ENDPOINT=http://" + grpc, "OTEL_EXPORTER_OTLP_PROTOCOL=grpc"}, command, "forward",
		testkit.Serve(t, testkit.Capture(t, "glo/cpplib-v4.json")), testkit.Serve(t, testkit.Capture(t, "artedi/v2.0.3-edges.txt")))
	b.await(map[string]string{"sum server.request.count": "45023", "histogram lat_seconds": "count=2 sum=12.03"})

	// A pipe that stays open is flushed at each interval.
	cmd := exec.CommandContext(t.Context(), command, "forward", "--endpoint", "http://"+http, "--interval", "50ms")
	stdin, err := cmd.StdinPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	_, err = stdin.Write([]byte(testkit.Frame("piped:3|m")))
	require.NoError(t, err)
	b.await(map[string]string{"sum piped": "3"})
	require.NoError(t, errors.Join(stdin.Close(), cmd.Wait()))
}

func TestForwardFailsIfNothingIsDelivered(t *testing.T) {
	t.Parallel()
	refusing := testkit.ServeFunc(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) })
	p, err := harness.Start(nil, built(t, "legacybridge"), "forward", "--endpoint", refusing, testkit.CapturePath(t, "statshero/client.shp"))
	require.NoError(t, err)
	require.ErrorContains(t, p.Wait(), "exit status 2")
	assert.Contains(t, p.Log(), "30 points were not delivered")
}

// Each shell reads the real client's capture and writes it in every format.
func TestTheCommandTheSDKAndTheCollectorGiveTheSameBytes(t *testing.T) {
	t.Parallel()
	clock := regexp.MustCompile(`"time(stamp)?":[\d.]+|,"interval":[\d.]+`)
	capture := testkit.Capture(t, "statshero/client.shp")
	produce := func() metric.Producer {
		p, err := statsheroproducer.New(statsheroproducer.WithEndpoint("127.0.0.1:0"), statsheroproducer.WithTransport("tcp"),
			statsheroproducer.WithAggregation(statshero.AggregatorConfig{Preset: statshero.PresetStatsHero}))
		require.NoError(t, err)
		testkit.Send(t, testkit.Dial(t, "tcp", p.Addr().String()), capture)
		p.Close()
		return p
	}
	for _, format := range []string{"statshero", "seismometer", "glo", "artedi"} {
		want := run(t, ".", nil, built(t, "legacybridge"), "convert", "--preset", "stats_hero", "--to", format, testkit.CapturePath(t, "statshero/client.shp"))
		normal := func(s string) []string { return recordsOf(clock.ReplaceAllString(s, "")) }
		require.Contains(t, want, "404")
		listen, out := address(t), address(t)
		// One TCP write arrives within one interval.
		receiver := fmt.Sprintf("statshero: {endpoint: %q, transport: tcp, preset: stats_hero, aggregation_interval: 100ms}", listen)
		var fromSDK string
		var fromCollector func() string
		switch format {
		case "statshero", "seismometer":
			sdkOut := address(t)
			sdkSink := testkit.NewSink(t, "tcp", sdkOut, nil)
			var exporter metric.Exporter
			var err error
			if format == "statshero" {
				exporter, err = statsherometric.New(statsherometric.WithEndpoint(sdkOut), statsherometric.WithTransport("tcp"))
			} else {
				exporter, err = seismometermetric.New(seismometermetric.WithEndpoint(sdkOut))
			}
			require.NoError(t, err)
			require.NoError(t, metric.NewMeterProvider(metric.WithReader(metric.NewPeriodicReader(exporter, metric.WithProducer(produce())))).Shutdown(t.Context()))
			testkit.Eventually(t, func(c *assert.CollectT) { assert.Len(c, normal(sdkSink.Text()), len(normal(want))) })
			fromSDK, fromCollector = sdkSink.Text(), testkit.NewSink(t, "tcp", out, nil).Text
			startBridge(t, receiver, fmt.Sprintf("%s: {endpoint: %q, transport: tcp}", format, out))
		default:
			var exporter interface {
				metric.Reader
				http.Handler
			}
			var err error
			if format == "glo" {
				exporter, err = glometric.New(glometric.WithProducer(produce()))
			} else {
				exporter, err = artedimetric.New(artedimetric.WithProducer(produce()))
			}
			require.NoError(t, err)
			metric.NewMeterProvider(metric.WithReader(exporter))
			fromSDK = testkit.Get(t, testkit.ServeFunc(t, exporter.ServeHTTP)).Body
			fromCollector = func() string { return testkit.Get(t, "http://"+out+"/metrics").Body }
			startBridge(t, receiver, fmt.Sprintf("%s: {endpoint: %q}", format, out))
		}
		assert.Equal(t, normal(want), normal(fromSDK), format)
		testkit.Send(t, testkit.Dial(t, "tcp", listen), capture)
		testkit.Eventually(t, func(c *assert.CollectT) { assert.Equal(c, normal(want), normal(fromCollector()), format) })
	}
}

func recordsOf(output string) []string { return strings.Split(strings.TrimSpace(output), "\n") }

func TestForwardedMessagesReachStandardOutputAsTheyWere(t *testing.T) {
	t.Parallel()
	lines := string(testkit.Capture(t, "seismometer/dumb-probe.jsonl")) +
		`{"v":3,"time":7,"location":{},"event":{"name":"a","state":{"value":"down","severity":"error"}}}` + "\n" +
		`{"v":3,"time":7,"location":{},"event":{"name":"a","vset":{"x":{"value":null}}}}` + "\n"
	file, command := testkit.Write(t, "in.jsonl", lines), built(t, "legacybridge")
	want := recordsOf(run(t, ".", nil, command, "convert", "--to", "seismometer", file))
	require.Len(t, want, 12)
	for protocol, variable := range map[string]string{"grpc": "grpc", "http": "http/protobuf"} {
		listen := address(t)
		b := startBridge(t, fmt.Sprintf("otlp: {protocols: {%s: {endpoint: %q}}}", protocol, listen), "seismometer: {transport: stdout}")
		run(t, ".", []string{"OTEL_EXPORTER_OTLP_COMPRESSION=gzip", "OTEL_EXPORTER_OTLP_PROTOCOL=" + variable}, command, "forward", "--endpoint", "http://"+listen, file)
		require.NoError(t, b.Stop())
		assert.ElementsMatch(t, want, regexp.MustCompile(`(?m)^\{"v":3.*`).FindAllString(b.Log(), -1))
	}
}
