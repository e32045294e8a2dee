package statsheroreceiver_test

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/consumer/consumererror"
	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/testkit/colkit"
	"github.com/legacybridge/legacybridge/receiver/statsheroreceiver"
	"github.com/legacybridge/legacybridge/translate"
)

func start(t *testing.T, transport, settings string) (*colkit.Rig, string) {
	t.Helper()
	address := testkit.FreeAddress(t, transport)
	return colkit.Receiver(t, statsheroreceiver.NewFactory(), "{transport: %s, endpoint: %q, %s}", transport, address, settings), address
}

func TestShutdownFlushesTheOpenIntervalWithConnectionsOpen(t *testing.T) {
	for _, transport := range []string{"udp", "tcp", "unix", "unixgram"} {
		t.Run(transport, func(t *testing.T) {
			rig, address := start(t, transport, "aggregation_interval: 1h")
			testkit.Dial(t, transport, address) // stays idle
			for _, frame := range testkit.SplitFrames(testkit.Capture(t, "statshero/client.shp")) {
				testkit.Send(t, testkit.Dial(t, transport, address), frame) // from a new port each time, as the client's pool does
			}
			rig.Stop()
			assert.Len(t, testkit.Points(rig.Received(), "sum chef_api.application.allRequests"), 1)
			values := testkit.Values(rig.Received())
			assert.Equal(t, "6", values["sum chef_api.application.allRequests"])
			assert.Equal(t, "count=6 sum=164", values["histogram chef_api.application.allRequests"])
			assert.EqualValues(t, 6*(3+11), rig.Count("records", ""))
			assert.Empty(t, rig.Logs.All())
		})
	}
}

func TestTLSWithFramesSplitAnywhere(t *testing.T) {
	certs := testkit.NewCerts(t)
	rig, address := start(t, "tcp", fmt.Sprintf("tls: {cert_file: %[1]q, key_file: %[2]q, client_ca_file: %[1]q}", certs.CertFile, certs.KeyFile))
	anonymous := tls.Client(testkit.Dial(t, "tcp", address), certs.Anonymous)
	_, _ = anonymous.Write([]byte(testkit.Frame("intruder:1|m")))
	testkit.AwaitClose(t, anonymous)

	conn := tls.Client(testkit.Dial(t, "tcp", address), certs.Client)
	testkit.Send(t, conn, slices.Collect(slices.Chunk([]byte(testkit.Frame("a:1|m")+testkit.Frame("a:20|m")), 1))...)
	testkit.Dial(t, "tcp", address) // never starts its handshake
	rig.Stop()
	assert.Equal(t, map[string]string{"sum a": "21"}, testkit.Values(rig.Received()))
	assert.Contains(t, rig.Logs.All()[0].ContextMap()["cause"], "certificate")
}

func TestLocalhostIsBothIPv4AndIPv6(t *testing.T) {
	probe, err := new(net.ListenConfig).ListenPacket(t.Context(), "udp", "[::1]:0")
	if err != nil {
		t.Skip("this machine has no IPv6 loopback")
	}
	require.NoError(t, probe.Close())
	for _, transport := range []string{"udp", "tcp"} {
		port := strings.TrimPrefix(testkit.FreeAddress(t, transport), "127.0.0.1")
		rig := colkit.Receiver(t, statsheroreceiver.NewFactory(), "{transport: %s, endpoint: 'localhost%s'}", transport, port)
		testkit.Send(t, testkit.Dial(t, transport, "127.0.0.1"+port), testkit.Frame("a:1|m"))
		testkit.Send(t, testkit.Dial(t, transport, "[::1]"+port), testkit.Frame("a:2|m"))
		rig.Stop()
		assert.EqualValues(t, 3, testkit.Total(rig.Received(), "sum a"))
	}
}

func TestABrokenHeaderClosesOnlyItsConnection(t *testing.T) {
	rig, address := start(t, "tcp", "")
	good, bad := testkit.Dial(t, "tcp", address), testkit.Dial(t, "tcp", address)
	testkit.Send(t, bad, testkit.Frame("a:1|m")+"1|2\r\n")
	testkit.AwaitClose(t, bad)
	testkit.Send(t, good, testkit.Frame("a:2|m"))
	rig.Stop()
	assert.EqualValues(t, 3, testkit.Total(rig.Received(), "sum a"))
	assert.EqualValues(t, 1, rig.Count("dropped", translate.BadFrame))
}

func TestTheLargestFrameIsRead(t *testing.T) {
	rig, address := start(t, "tcp", "")
	frame := testkit.Frame(slices.Repeat([]string{"abc:1|m"}, 1<<20/8)...)
	testkit.Send(t, testkit.Dial(t, "tcp", address), frame, frame, testkit.Frame("abc:1|m"))
	testkit.Eventually(t, func(c *assert.CollectT) { assert.EqualValues(c, 2<<20/8+1, rig.Count("records", "")) })
}

func TestBadLinesAreAllCountedAndAFewLoggedAsWarnings(t *testing.T) {
	rig, address := start(t, "tcp", "")
	conn := testkit.Dial(t, "tcp", address)
	testkit.Send(t, conn, testkit.Frame(append(slices.Repeat([]string{"bad line"}, 1000), "a:1|m")...))
	rig.Stop()
	assert.EqualValues(t, 1, testkit.Total(rig.Received(), "sum a"))
	assert.EqualValues(t, 1000, rig.Count("dropped", translate.Malformed))
	require.Len(t, rig.Logs.All(), 3)
	fields := rig.Logs.All()[0].ContextMap()
	assert.Equal(t, "bad line", fields["excerpt"])
	assert.Equal(t, conn.LocalAddr().String(), fields["sender"])
}

func TestARefusedIntervalIsCarriedIntoTheNext(t *testing.T) {
	rig, address := start(t, "tcp", "aggregation_interval: 10ms, retry_refused: true")
	rig.Refuse(colkit.ErrBusy)
	conn := testkit.Dial(t, "tcp", address)
	for range 3 {
		before := rig.Refusals()
		testkit.Send(t, conn, testkit.Frame("a:2|m", "a:7|h"))
		testkit.Eventually(t, func(c *assert.CollectT) { assert.Greater(c, rig.Refusals(), before+1) })
	}
	rig.Refuse(nil)
	rig.Stop()
	assert.EqualValues(t, 6, testkit.Total(rig.Received(), "sum a"))
	assert.EqualValues(t, 3, testkit.Total(rig.Received(), "histogram a"))
	assert.Zero(t, rig.Count("dropped", ""))
}

func TestIncrementsThatSomeoneMayHaveAreNotOfferedAgain(t *testing.T) {
	for temporality, want := range map[string][2]int64{"delta": {3, 1}, "cumulative": {5, 0}} {
		rig, address := start(t, "tcp", "aggregation_interval: 10ms, temporality: "+temporality)
		rig.Refuse(errors.New("sending queue is full"))
		conn := testkit.Dial(t, "tcp", address)
		testkit.Send(t, conn, testkit.Frame("a:2|m"))
		testkit.Eventually(t, func(c *assert.CollectT) { assert.Positive(c, rig.Refusals()) })
		rig.Refuse(nil)
		testkit.Send(t, conn, testkit.Frame("a:3|m"))
		rig.Stop()
		_, last := testkit.Find(t, rig.Received(), "sum a")
		assert.Equal(t, want, [2]int64{last.Value.Int64(), rig.Count("dropped", translate.Refused)}, temporality)
		if temporality == "delta" {
			assert.Regexp(t, "temporality: cumulative.*retry_refused", rig.Logs.All()[0].ContextMap()["cause"])
		}
	}
}

func TestNamesThatPrometheusWouldMergeGetOneWarning(t *testing.T) {
	rig, address := start(t, "udp", "")
	testkit.Send(t, testkit.Dial(t, "udp", address), testkit.Frame("api.get-user:1|m", "api.get_user:2|m", "api.get_user:2|h", "api_get_user:1|g"))
	rig.Stop()
	assert.EqualValues(t, 1, rig.Count("warnings", translate.Collision))
}

func TestEachLossInContribsPrometheusExportersGetsOneWarning(t *testing.T) {
	for lines, want := range map[string]string{
		"orders.failed:1|c orders.total.failed:1|c": `as orders_failed_total, as it does the counter "orders.failed"`,
		"wait:1|ms wait.milliseconds:1|ms":          `as wait_milliseconds, as it does the histogram "wait"`,
		"size:1|g size:1|h":                         `this histogram as size, as it does the gauge "size"`,
		"size:1|h size.sum:1|g":                     `this gauge as size_sum, as it does the histogram "size"`,
		"lat:5|ms|#le:x lat:5|ms|#le:y":             "needs the label le for its buckets",
		"runs:1|c|#job:a runs:1|c|#job:b":           "needs the label job if the resource has a service.name",
		"up:1|g|#instance:a":                        "needs the label instance",
		"日本:1|g":                                    "cannot spell this name",
		"a:1|g|#le:x a:1|c b:1|h|#quantile:x a:1|s": "",
	} {
		rig, address := start(t, "udp", "aggregation_interval: 10ms, temporality: cumulative")
		testkit.Send(t, testkit.Dial(t, "udp", address), strings.ReplaceAll(lines, " ", "\n"))
		testkit.Eventually(t, func(c *assert.CollectT) { assert.Greater(c, len(rig.Received()), 2) })
		rig.Stop()
		if assert.EqualValues(t, min(len(want), 1), rig.Count("warnings", translate.Collision), lines) && want != "" {
			assert.Regexp(t, "prometheusremotewrite exporter.*"+regexp.QuoteMeta(want)+".*prometheus_page", rig.Logs.All()[0].ContextMap()["cause"])
		}
	}
}

func TestWhatThePipelineNeverTakesIsCounted(t *testing.T) {
	for reason, refusal := range map[translate.Reason]error{
		translate.Refused: consumererror.NewPermanent(errors.New("never")), translate.Shutdown: colkit.ErrBusy,
	} {
		rig, address := start(t, "udp", "retry_refused: true")
		rig.Refuse(refusal)
		testkit.Send(t, testkit.Dial(t, "udp", address), testkit.Frame("a:2|m", "b:7|g"))
		rig.Stop()
		assert.EqualValues(t, 2, rig.Count("dropped", reason))
	}
}

func TestShutdownDoesNotWaitForABlockedPipelinePastItsContext(t *testing.T) {
	f, rig, address := statsheroreceiver.NewFactory(), colkit.NewRig(t), testkit.FreeAddress(t, "udp")
	cfg, err := colkit.Config(f, "{aggregation_interval: 1ms, endpoint: '"+address+"'}")
	require.NoError(t, err)
	ctx, giveUp := context.WithCancel(t.Context())
	blocked, err := consumer.NewMetrics(func(ctx context.Context, _ pmetric.Metrics) error {
		giveUp()
		<-ctx.Done()
		return ctx.Err()
	})
	require.NoError(t, err)
	r, err := f.CreateMetrics(t.Context(), rig.ReceiverSettings(f), cfg, blocked)
	require.NoError(t, err)
	rig.Start(r)
	testkit.Send(t, testkit.Dial(t, "udp", address), testkit.Frame("a:1|m"))
	<-ctx.Done()
	require.NoError(t, r.Shutdown(ctx))
	assert.EqualValues(t, 1, rig.Count("dropped", ""))
}

func TestABadSettingIsNamed(t *testing.T) {
	colkit.Refuses(t, statsheroreceiver.NewFactory(), map[string]string{
		"endpoint: nowhere":                                            "endpoint",
		"transport: ip":                                                "transport",
		"tls: {cert_file: a, key_file: b}":                             "tls needs transport tcp",
		"aggregation_interval: 0s":                                     "aggregation_interval",
		"temporality: sometimes":                                       "temporality",
		"histogram: {buckets: [2, 1]}":                                 "histogram::buckets",
		"preset: graphite":                                             "preset",
		"max_series: 0":                                                "max_series",
		"series_ttl: -1s":                                              "series_ttl",
		"rules: [{name: x}]":                                           "rules[0]: give one of match and regexp",
		"rules: [{match: a}, {regexp: '('}]":                           "rules[1]: regexp",
		"rules: [{match: a, type: x}]":                                 "type",
		"rules: [{match: a, scale: -1}]":                               "scale",
		"rules: [{match: '*', name: $1_total}]":                        `no capture "1_total"`,
		"rules: [{match: '*', attributes: {k: $2}}]":                   "attributes::k",
		"socket_permissions: 660":                                      "must be octal",
		"socket_permissions: 0o660":                                    "needs transport unix",
		"mapping_file: none.yaml":                                      "mapping_file: open none.yaml",
		"relay: {endpoint: '127.0.0.1:3344'}":                          "the receiver's own",
		"endpoints: [localhost:9125]":                                  "endpoints[0] must be like",
		"endpoints: ['udp://a:1', 'http://a:1']":                       "endpoints[1]: transport",
		"{endpoints: ['udp://a:1'], endpoint: 'a:2'}":                  "not both",
		"{endpoints: ['udp://a:1'], tls: {cert_file: a, key_file: b}}": "tls needs an endpoint with tcp",
		"rules: [{match: a, quantiles: [99]}]":                         "quantiles must be from 0 to 1",
		"rules: [{match: a, quantiles: [1], buckets: [1]}]":            "not both",
		"interval: 1s":                                                 "interval",
	})
}

func TestThePresetFlushesEachSecondUnlessToldOtherwise(t *testing.T) {
	for settings, want := range map[string]time.Duration{"": time.Second, "aggregation_interval: 10s": 10 * time.Second} {
		loaded, err := colkit.Config(statsheroreceiver.NewFactory(), "{preset: statsd_exporter, "+settings+"}")
		require.NoError(t, err)
		assert.Equal(t, want, loaded.(*statsheroreceiver.Config).AggregationInterval)
	}
}

func TestThePresetsSetsSpanTenSecondsWhateverTheInterval(t *testing.T) {
	rig, address := start(t, "tcp", "preset: statsd_exporter, aggregation_interval: 5ms")
	conn := testkit.Dial(t, "tcp", address)
	for members := 1; members <= 8; members++ {
		testkit.Send(t, conn, fmt.Sprintf("users:u%d|s\n", members))
		testkit.Eventually(t, func(c *assert.CollectT) {
			assert.Equal(c, strconv.Itoa(members), testkit.Values(rig.Received())["gauge users"])
		})
	}
}

func TestTheDefaultEndpointMayBeWrittenOutBesideEndpoints(t *testing.T) {
	_, err := colkit.Config(statsheroreceiver.NewFactory(), "{endpoint: 'localhost:3344', transport: udp, endpoints: ['tcp://localhost:9125']}")
	require.NoError(t, err)
}

func TestABusyEndpointLeavesTheOthersFree(t *testing.T) {
	f, free, busy := statsheroreceiver.NewFactory(), testkit.FreeAddress(t, "udp"), testkit.FreeAddress(t, "tcp")
	testkit.NewSink(t, "tcp", busy, nil)
	cfg, err := colkit.Config(f, fmt.Sprintf("endpoints: ['udp://%s', 'tcp://%s']", free, busy))
	require.NoError(t, err)
	rig := colkit.NewRig(t)
	r, err := f.CreateMetrics(t.Context(), rig.ReceiverSettings(f), cfg, rig)
	require.NoError(t, err)
	require.ErrorContains(t, r.Start(t.Context(), &rig.Host), busy)
	testkit.NewSink(t, "udp", free, nil)
}

func ExampleNewFactory() {
	fmt.Println(statsheroreceiver.NewFactory().Type())
	// Output: statshero
}

func TestALossThatCannotBeCountedSaysSo(t *testing.T) {
	rig, address := start(t, "tcp", "")
	conn := testkit.Dial(t, "tcp", address)
	testkit.Send(t, conn, "1|2000000\na:1|m\n")
	testkit.AwaitClose(t, conn)
	rig.Stop()
	assert.EqualValues(t, 1, rig.Count("warnings", "uncounted"))
	assert.Contains(t, rig.Logs.All()[0].ContextMap()["cause"], "cannot be counted")
}

func TestControlAndDirectionCharactersAreEscapedInTheLog(t *testing.T) {
	rig, address := start(t, "udp", "")
	testkit.Send(t, testkit.Dial(t, "udp", address), "é\u009b2J\u202e\xff")
	rig.Stop()
	assert.Equal(t, `é\u009b2J\u202e\xff`, rig.Logs.All()[0].ContextMap()["excerpt"])
}

func TestTheLogHasTheStartOfABadLineAndNothingOfAFilteredOne(t *testing.T) {
	rig, address := start(t, "udp", "rules: [{match: junk, drop: true}]")
	testkit.Send(t, testkit.Dial(t, "udp", address), "junk:1|c\n"+strings.Repeat("x", 500))
	rig.Stop()
	assert.EqualValues(t, 1, rig.Count("dropped", translate.Filtered))
	require.Len(t, rig.Logs.All(), 1)
	assert.Equal(t, strings.Repeat("x", 120)+"...", rig.Logs.All()[0].ContextMap()["excerpt"])
}
