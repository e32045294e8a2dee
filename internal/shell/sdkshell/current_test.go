package sdkshell_test

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"regexp"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/prometheus/otlptranslator"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel"
	official "go.opentelemetry.io/otel/exporters/prometheus"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.uber.org/goleak"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/receiver/artediproducer"
	"github.com/legacybridge/legacybridge/receiver/gloproducer"
	"github.com/legacybridge/legacybridge/receiver/seismometerproducer"
	"github.com/legacybridge/legacybridge/receiver/statsheroproducer"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// handled has what has gone to otel.Handle.
var handled testkit.Problems

func TestMain(m *testing.M) {
	otel.SetErrorHandler(otel.ErrorHandlerFunc(func(err error) { handled.Report(translate.Problem{Cause: err.Error()}) }))
	goleak.VerifyTestMain(m)
}

// page is that of the official Prometheus exporter, in a service that also has client_golang's usual collectors.
type page struct{ http.Handler }

func newPage(t require.TestingT, p metric.Producer, opts ...official.Option) page {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	exporter, err := official.New(append(opts, official.WithRegisterer(registry), official.WithProducer(p))...)
	require.NoError(t, err)
	metric.NewMeterProvider(metric.WithReader(exporter))
	return page{promhttp.InstrumentMetricHandler(registry, promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))}
}

var sampleLine = regexp.MustCompile(`(?m)^([^#].*) (\S+)$`)

// scrape returns the value of each series. It requires what Prometheus does: status 200, and no series twice.
func (p page) scrape(t require.TestingT) map[string]string {
	reply := httptest.NewRecorder()
	p.ServeHTTP(reply, httptest.NewRequestWithContext(context.Background(), http.MethodGet, "/", nil))
	require.Equal(t, http.StatusOK, reply.Code, reply.Body.String())
	values := map[string]string{}
	for _, m := range sampleLine.FindAllStringSubmatch(reply.Body.String(), -1) {
		require.NotContains(t, values, m[1])
		values[m[1]] = m[2]
	}
	return values
}

func plainPage(t require.TestingT, p metric.Producer) page {
	return newPage(t, p, official.WithoutScopeInfo())
}

func (p page) await(t *testing.T, want map[string]string) map[string]string {
	t.Helper()
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Subset(c, p.scrape(t), want) })
	return p.scrape(t)
}

func statsD(t *testing.T, cfg statshero.AggregatorConfig, opts ...statsheroproducer.Option) (*statsheroproducer.Producer, net.Conn) {
	p, err := statsheroproducer.New(append(opts, statsheroproducer.WithEndpoint("127.0.0.1:0"), statsheroproducer.WithAggregation(cfg))...)
	require.NoError(t, err)
	t.Cleanup(p.Close)
	return p, testkit.Dial(t, "udp", p.Addr().String())
}

func TestEveryReaderSeesAWholeTotalWithItsStartTime(t *testing.T) {
	began := time.Now().UnixNano()
	p, conn := statsD(t, statshero.AggregatorConfig{}, statsheroproducer.WithCurrentState())
	one, other := plainPage(t, p), plainPage(t, p)
	testkit.Send(t, conn, "hits:5|c\npool:3|g\nusers:ann|s")
	one.await(t, map[string]string{"hits_total": "5", "users": "1"})
	_, first := testkit.Find(t, testkit.Collect(t, p), "sum hits")
	testkit.Send(t, conn, "hits:2|c")
	one.await(t, map[string]string{"hits_total": "7"})
	for _, reader := range []page{one, other, one} {
		assert.Subset(t, reader.scrape(t), map[string]string{"hits_total": "7", "pool": "3", "users": "1"})
	}
	m, last := testkit.Find(t, testkit.Collect(t, p), "sum hits")
	assert.False(t, m.Delta)
	assert.Equal(t, first.Start, last.Start)
	assert.True(t, began <= first.Start && first.Start < first.Time && first.Time < last.Time)
}

func TestASummaryIsItsQuantilesCountAndSum(t *testing.T) {
	p, conn := statsD(t, statshero.AggregatorConfig{Preset: statshero.PresetStatsdExporter}, statsheroproducer.WithCurrentState())
	testkit.Send(t, conn, "wait:250:250|ms")
	plainPage(t, p).await(t, map[string]string{`wait{quantile="0.5"}`: "0.25", "wait_count": "2", "wait_sum": "0.5"})

	url := testkit.Serve(t, "# TYPE s summary\ns{quantile=\"0.9\"} 3\ns{quantile=\"0.5\"} NaN\ns_count 4\ns_sum 9\n")
	scraper, err := artediproducer.New([]string{url}, artediproducer.WithCurrentState())
	require.NoError(t, err)
	values := map[string]string{}
	for label, value := range testkit.Values(testkit.Collect(t, scraper)) {
		values[regexp.MustCompile(`,?serv[^,}]*`).ReplaceAllString(label, "")] = value
	}
	assert.Equal(t, map[string]string{"gauge s{quantile=0.9}": "3", "sum s_count{}": "4", "sum s_sum{}": "9", "gauge artedi.up{}": "1"}, values)
}

func seismometer(t *testing.T) (_ metric.Producer, send func(vset string)) {
	p, err := seismometerproducer.New(seismometerproducer.WithEndpoint("127.0.0.1:0"), seismometerproducer.WithCurrentState())
	require.NoError(t, err)
	t.Cleanup(p.Close)
	conn := testkit.Dial(t, "tcp", p.Addr().String())
	return p, func(vset string) {
		testkit.Send(t, conn, fmt.Sprintf(`{"v":3,"time":%d,"location":{},"event":{"name":"lat","vset":{%s}}}`+"\n", time.Now().Unix(), vset))
	}
}

func TestThePartsOfASummaryWithAUnitHaveOneStem(t *testing.T) {
	p, send := seismometer(t)
	send(`"count":{"value":4,"type":"accumulative"},"sum":{"value":2,"unit":"s"},"quantile_0_5":{"value":0.4,"unit":"s"}`)
	plainPage(t, p).await(t, map[string]string{`lat_seconds{quantile="0.5"}`: "0.4", "lat_seconds_sum": "2", "lat_seconds_count": "4"})
}

func TestAnEndedReadingLeavesOurOwnPage(t *testing.T) {
	p, send := seismometer(t)
	page := ourPage(t, p)
	send(`"value":{"value":3}`)
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Contains(c, page(""), "\nlat{} 3") })
	send(`"value":{"value":null}`)
	testkit.Eventually(t, func(c *assert.CollectT) { assert.NotContains(c, page(""), "lat") })
}

func TestNamesThatTheExporterSpellsAlikeAreBothKept(t *testing.T) {
	p, conn := statsD(t, statshero.AggregatorConfig{}, statsheroproducer.WithCurrentState())
	testkit.Send(t, conn, "a.b:1|c\na_b:3|c\nz:1|g\nz:2|h\ngo.threads:-1|g")
	text := fmt.Sprint(plainPage(t, p).await(t, map[string]string{"a_b_total": "1", "z": "1"}))
	for _, suffixed := range []string{`a_b_\w{8}_total:3`, `z_\w{8}_sum:2`, `legacy_go_threads_\w{8}:-1`} {
		assert.Regexp(t, suffixed, text)
	}
	assert.Contains(t, fmt.Sprint(handled.All()), `the sum "a_b" gets a suffix`)
}

func TestANameThatTheExporterWouldCutInsideACharacterGetsAnother(t *testing.T) {
	p, conn := statsD(t, statshero.AggregatorConfig{}, statsheroproducer.WithCurrentState())
	reader := newPage(t, p, official.WithoutScopeInfo(), official.WithTranslationStrategy(otlptranslator.NoUTF8EscapingWithSuffixes))
	testkit.Send(t, conn, "étotal:5|c")
	testkit.Eventually(t, func(c *assert.CollectT) {
		assert.Regexp(c, `legacy__total_\w{8}_total:5`, fmt.Sprint(reader.scrape(t)))
	})
}

func TestANameKeepsItsTypeAfterItsSeriesHaveEnded(t *testing.T) {
	p, conn := statsD(t, statshero.AggregatorConfig{}, statsheroproducer.WithCurrentState())
	reader := newPage(t, p, official.WithoutScopeInfo(), official.WithTranslationStrategy(otlptranslator.UnderscoreEscapingWithoutSuffixes))
	testkit.Send(t, conn, "jobs:5|c")
	reader.await(t, map[string]string{"jobs": "5"})
	testkit.Send(t, conn, "jobs:-2|c")
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Regexp(c, `jobs_\w{8}:3`, fmt.Sprint(reader.scrape(t))) })
	assert.NotContains(t, reader.scrape(t), "jobs")
}

func TestAPrefixGoesBeforeEachName(t *testing.T) {
	for prefix, want := range map[string]string{"old": "gauge old.a", "old_": "gauge old_a"} {
		for _, opts := range [][]statsheroproducer.Option{nil, {statsheroproducer.WithCurrentState()}} {
			p, conn := statsD(t, statshero.AggregatorConfig{}, append(opts, statsheroproducer.WithPrefix(prefix))...)
			testkit.Send(t, conn, "a:1|g")
			p.Close()
			assert.Equal(t, map[string]string{want: "1"}, testkit.Values(testkit.Collect(t, p)))
		}
	}
}

func TestASeismometerSeriesHasItsNewestValue(t *testing.T) {
	p, err := seismometerproducer.New(seismometerproducer.WithEndpoint("127.0.0.1:0"), seismometerproducer.WithCurrentState())
	require.NoError(t, err)
	defer p.Close()
	conn, reader := testkit.Dial(t, "tcp", p.Addr().String()), plainPage(t, p)
	for i := range 2 {
		const message = `{"v":3,"time":%d,"location":{"host":"a"},"event":{"name":"q","vset":{"depth":{"value":%d},"done":{"value":4,"type":"differential"}}}}` + "\n"
		testkit.Send(t, conn, fmt.Sprintf(message, 100+i, 7+i))
	}
	want := map[string]string{`q_depth{host_name="a"}`: "8", `q_done_total{host_name="a"}`: "8"}
	assert.Subset(t, reader.await(t, want), want)
}

// slowServer answers each request after a delay, with the number of that request. It needs no socket, so that time can be fake.
type slowServer struct{ delay, requests atomic.Int64 }

func (s *slowServer) RoundTrip(r *http.Request) (*http.Response, error) {
	reply := httptest.NewRecorder()
	fmt.Fprintf(reply, `{"version":4,"items":[{"key":"/n:current","value":%d}]}`, s.requests.Add(1))
	select {
	case <-time.After(time.Duration(s.delay.Load())):
		return reply.Result(), nil
	case <-r.Context().Done():
		return nil, r.Context().Err()
	}
}

func (s *slowServer) producer(t *testing.T, opts ...gloproducer.Option) metric.Producer {
	p, err := gloproducer.New([]string{"http://target.test/"}, append(opts, gloproducer.WithClient(&http.Client{Transport: s}))...)
	require.NoError(t, err)
	return p
}

func TestASlowTargetIsDownAtFirstAndThenOneScrapeBehind(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var server slowServer
		reader := plainPage(t, server.producer(t, gloproducer.WithCurrentState()))
		const labels = `{server_address="target.test",server_port="80",service_instance_id="target.test:80"}`
		for i, step := range []struct {
			delay, pause time.Duration
			up, value    string
		}{
			{0, time.Minute, "1", "1"}, {3 * time.Second, time.Minute, "0", ""}, {3 * time.Second, 0, "1", "2"},
			{3 * time.Second, time.Minute, "1", "2"}, // a second reader, during the same scrape
			{time.Hour, time.Minute, "1", "3"}, {time.Hour, time.Minute, "0", ""}, {0, time.Minute, "1", "6"},
		} {
			server.delay.Store(int64(step.delay))
			began := time.Now()
			values := reader.scrape(t)
			assert.Less(t, time.Since(began), 2*time.Second)
			assert.Equal(t, []string{step.up, step.value}, []string{values["glo_up"+labels], values["n_current"+labels]}, "step %d", i)
			time.Sleep(step.pause)
		}
	})
}

func TestTargetsThatAreKnownToHangCostLittleTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var hung slowServer
		hung.delay.Store(int64(time.Hour))
		reader := newPage(t, hung.producer(t, gloproducer.WithCurrentState()),
			official.WithProducer(hung.producer(t, gloproducer.WithCurrentState(), gloproducer.WithPrefix("other"))))
		for _, want := range []time.Duration{2 * 1800 * time.Millisecond, 2 * 200 * time.Millisecond} {
			began := time.Now()
			reader.scrape(t)
			assert.Equal(t, want, time.Since(began))
			time.Sleep(15 * time.Second)
		}
	})
}
