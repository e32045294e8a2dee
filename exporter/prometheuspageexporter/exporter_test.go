package prometheuspageexporter_test

import (
	"fmt"
	"maps"
	"math"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/exporter/prometheuspageexporter"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/testkit/colkit"
	"github.com/legacybridge/legacybridge/translate"
)

type page struct {
	*colkit.Rig
	t      *testing.T
	url    string
	export func([]translate.Resource) error
}

func start(t *testing.T, settings string) page {
	address := testkit.FreeAddress(t, "tcp")
	rig, export := colkit.Exporter(t, prometheuspageexporter.NewFactory(), "{endpoint: %q, %s}", address, settings)
	return page{rig, t, "http://" + address + "/metrics", export}
}

func (p page) send(resource translate.Attrs, metrics ...translate.Metric) {
	require.NoError(p.t, p.export([]translate.Resource{{Attrs: resource, Metrics: metrics}}))
}

var hash = regexp.MustCompile(`_[0-9a-f]{8}`)

// samples has HASH in place of each suffix.
func (p page) samples(accept string) map[string]string {
	values := map[string]string{}
	for series, value := range testkit.Samples(p.t, testkit.Families(p.t, p.url, accept)) {
		values[hash.ReplaceAllString(series, "_HASH")] = value
	}
	return values
}

var (
	one, two = translate.Int(1), translate.Int(2)
	replica  = testkit.Attrs("service.name", "shop", "service.instance.id", "a")
)

func histogram(name string, attrs ...string) translate.Metric {
	kind, d := testkit.Record([]float64{5}, 3)
	return testkit.Distribution(name, kind, d, attrs...)
}

func TestWhatIsInTheWayIsRenamed(t *testing.T) {
	const target = `instance="a", job="shop"`
	summary := testkit.Distribution("s", translate.Summary, &translate.Distribution{Count: 1, Sum: 3, HasSum: true}, "quantile", "x")
	for name, c := range map[string]struct {
		resource   translate.Attrs
		metrics    []translate.Metric
		want       map[string]string
		collisions int64
	}{
		"le": {
			metrics: []translate.Metric{histogram("h", "le", "x"), testkit.Gauge("g", one, "le", "x")},
			want:    map[string]string{`h_count{exported_le="x"}`: "1", `h_bucket{exported_le="x", le="+Inf"}`: "1", `g{le="x"}`: "1"},
		},
		"quantile": {metrics: []translate.Metric{summary}, want: map[string]string{`s_count{exported_quantile="x"}`: "1"}},
		"job and instance": {
			resource: replica, metrics: []translate.Metric{testkit.Gauge("g", one, "job", "j", "instance", "i", "exported_job", "e")},
			want: map[string]string{`g{exported_exported_job="j", exported_instance="i", exported_job="e", ` + target + "}": "1"},
		},
		"a job that is in nobody's way": {metrics: []translate.Metric{testkit.Gauge("g", one, "job", "j")}, want: map[string]string{`g{job="j"}`: "1"}},
		"an included attribute": {
			resource: testkit.Attrs("host.name", "a"), metrics: []translate.Metric{testkit.Gauge("g", one, "host.name", "a"), testkit.Gauge("g", two, "host.name", "b")},
			want: map[string]string{`g{host_name="a"}`: "1", `g{exported_host_name="b", host_name="a"}`: "2"},
		},
		"keys that are no labels": {
			metrics: []translate.Metric{testkit.Gauge("é", one, "__name__", "x", "otel.scope.name", "z")},
			want:    map[string]string{`metric_HASH{exported_otel_scope_name="z", key__name__="x"}`: "1"},
		},
		"a key with no letter": {metrics: []translate.Metric{testkit.Gauge("g", one, "_", "x")}, want: map[string]string{`g{key_HASH="x"}`: "1"}},
		"total inside a name": {
			metrics: []translate.Metric{testkit.Counter("orders.failed", one), testkit.Counter("orders.total.failed", two), testkit.Counter("orders-failed", two, "a", "1")},
			want:    map[string]string{"orders_failed_total": "1", "orders_failed_HASH_total": "2", `orders_failed_total{a="1"}`: "2"}, collisions: 1,
		},
		"a unit inside a name": {
			metrics: []translate.Metric{testkit.In("ms", histogram("wait")), testkit.In("ms", histogram("wait.milliseconds"))},
			want:    map[string]string{"wait_milliseconds_count": "1", "wait_milliseconds_HASH_count": "1"}, collisions: 1,
		},
		"two types": {
			metrics: []translate.Metric{testkit.Gauge("size", two), histogram("size"), testkit.Gauge("size.count", two)},
			want:    map[string]string{"size": "2", "size_HASH_count": "1", "size_count": "2"}, collisions: 1,
		},
		"target_info": {
			resource: replica.With("job", "j"), metrics: []translate.Metric{histogram("target.info"), testkit.Gauge("target_info", two, "a", "1")},
			want: map[string]string{
				`target_info{exported_job="j", ` + target + "}": "1", `target_info{a="1", ` + target + "}": "2", "target_info_HASH_count{" + target + "}": "1",
			}, collisions: 1,
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := start(t, "resource_constant_labels: {included: [host.name]}")
			p.send(c.resource, c.metrics...)
			assert.Subset(t, p.samples(testkit.AcceptText), c.want)
			assert.Subset(t, p.samples(testkit.AcceptProtobuf), c.want)
			assert.Equal(t, c.collisions, p.Count("warnings", translate.Collision))
		})
	}
}

func TestTheSeriesOfOneMetricShareASuffix(t *testing.T) {
	p := start(t, "")
	p.send(nil, testkit.Gauge("a.b", one, "k", "1"), testkit.Gauge("a.b", one, "k", "2"), testkit.Gauge("a_b", two, "k", "1"), testkit.Gauge("a_b", two, "k", "2"))
	families := testkit.Families(t, p.url, testkit.AcceptProtobuf)
	assert.Len(t, families, 2)
	assert.Len(t, testkit.Samples(t, families), 4)
}

func TestServicesShareAFamilyAndHostsNeverShareASeries(t *testing.T) {
	p := start(t, "")
	p.send(testkit.Attrs("service.name", "new"), testkit.Counter("http.requests", one))
	p.send(testkit.Attrs("service.name", "old"), testkit.Counter("http_requests_total", two))
	p.send(testkit.Attrs("host.name", "a"), testkit.Gauge("load", one))
	p.send(testkit.Attrs("host.name", "b"), testkit.Gauge("load", two))
	assert.Equal(t, map[string]string{`http_requests_total{job="new"}`: "1", `http_requests_total{job="old"}`: "2", "load": "1", "load_HASH": "2"}, p.samples(testkit.AcceptText))
	assert.Contains(t, p.Logs.All()[0].ContextMap()["cause"], "add host.name to resource_constant_labels::included")
}

func TestAProcessWithAnIdHasItsOwnTotalAndOthersAddUp(t *testing.T) {
	p, now := start(t, ""), time.Now().Unix()+1
	for i, total := range []translate.Number{translate.Int(100), translate.Int(5)} {
		began := now + int64(i)*2
		restarted := testkit.During(began, began+1, testkit.Counter("req", total))
		p.send(replica.With("version", fmt.Sprint(i)), restarted, testkit.Delta(testkit.During(began, began+1, testkit.Counter("jobs", total))))
		p.send(testkit.Attrs("service.name", "anonymous", "process.pid", fmt.Sprint(i)), restarted)
	}
	assert.Equal(t, map[string]string{
		`req_total{instance="a", job="shop"}`: "5", `jobs_total{instance="a", job="shop"}`: "105", `req_total{job="anonymous"}`: "105",
		`target_info{instance="a", job="shop", version="1"}`: "1",
	}, p.samples(testkit.AcceptText))

	created := map[string]int64{}
	for _, f := range testkit.Families(t, p.url+"?name[]=req_total&name[]=jobs_total", testkit.AcceptProtobuf) {
		created[f.GetName()] = f.GetMetric()[0].GetCounter().GetCreatedTimestamp().AsTime().Unix()
	}
	assert.Equal(t, map[string]int64{"req_total": now + 2, "jobs_total": now}, created)
}

func TestALastBoundOfInfinityIsTheLastBucket(t *testing.T) {
	p := start(t, "")
	p.send(nil, testkit.Distribution("h", translate.Histogram, &translate.Distribution{Count: 3, Bounds: []float64{1, math.Inf(1)}, Counts: []uint64{1, 2, 0}}))
	assert.Subset(t, p.samples(testkit.AcceptText), map[string]string{`h_bucket{le="1"}`: "1", `h_bucket{le="+Inf"}`: "3"})
}

func TestAScrapedTotalHasNoCreatedTimestamp(t *testing.T) {
	p, scraped := start(t, ""), testkit.During(1e9, 2e9, testkit.Counter("req", two))
	scraped.Scope = "legacybridge/artedi"
	p.send(nil, scraped)
	assert.Nil(t, testkit.Families(t, p.url, testkit.AcceptProtobuf)[0].GetMetric()[0].GetCounter().GetCreatedTimestamp())
}

func TestAnExponentialHistogramIsNativeAtASchemaThatPrometheusTakes(t *testing.T) {
	p := start(t, "")
	exponential := func(name string, scale int32) translate.Metric {
		return testkit.Distribution(name, translate.ExponentialHistogram, &translate.Distribution{
			Count: 10, Sum: 1, HasSum: true, Scale: scale, ZeroCount: 1,
			Positive: translate.Buckets{Offset: -1, Counts: []uint64{0, 3, 0, 0, 1, 2}}, Negative: translate.Buckets{Offset: 2, Counts: []uint64{3}},
		})
	}
	p.send(nil, exponential("usual", 3), exponential("fine", 10), exponential("coarse", -5),
		testkit.Distribution("empty", translate.ExponentialHistogram, &translate.Distribution{HasSum: true}))
	assert.Subset(t, p.samples(testkit.AcceptProtobuf), map[string]string{
		"usual": "schema 3, zero 1, +1:3 +4:1 +5:2 -3:3", "fine": "schema 8, zero 1, +1:4 +2:2 -1:3", "empty": "schema 0, zero 0,",
		`coarse_bucket{le="0"}`: "4", `coarse_bucket{le="4.294967296e+09"}`: "7", // at scale -5 the first bucket ends at 2^32
	})
	assert.Equal(t, map[string]string{"usual_count": "10", "usual_sum": "1", `usual_bucket{le="+Inf"}`: "10"},
		testkit.Samples(t, testkit.Families(t, p.url+"?name[]=usual", testkit.AcceptText)))
}

func TestALargeFamilyComesInSmallMessages(t *testing.T) {
	p, m := start(t, ""), testkit.Gauge("g", one)
	for i := range 5000 {
		m.Points = append(m.Points, translate.Point{Attrs: testkit.Attrs("n", fmt.Sprint(i))})
	}
	p.send(nil, m)
	families := testkit.Families(t, p.url, testkit.AcceptProtobuf)
	assert.Len(t, testkit.Samples(t, families), 5001)
	assert.Greater(t, len(families), 10)
	assert.Equal(t, "gzip", testkit.Get(t, p.url, "Accept-Encoding", "gzip").Header.Get("Content-Encoding"))
}

func TestNoBatchBreaksThePageOrLosesASeries(t *testing.T) {
	testkit.Property(t, func(r *rapid.T) {
		p := start(t, "")
		defer p.Stop()
		batch := testkit.AnyBatch().Draw(r, "batch")
		require.NoError(r, p.export(batch))
		families := testkit.Families(t, p.url, testkit.AcceptProtobuf)
		protobuf, text := testkit.Samples(r, families), testkit.Samples(r, testkit.Families(t, p.url, testkit.AcceptText))
		maps.DeleteFunc(protobuf, func(_, value string) bool { return strings.HasPrefix(value, "schema") })
		require.Equal(r, text, protobuf)
		shown := 0
		for _, f := range families {
			shown += len(f.GetMetric())
		}
		require.Equal(r, []int64{int64(shown)}, p.Gauge("live_series"))
	})
}

func TestMaxSeriesBoundsThePage(t *testing.T) {
	p := start(t, "max_series: 2")
	p.send(nil, testkit.Gauge("a", one), testkit.Gauge("b", one), testkit.Gauge("c", one))
	assert.Len(t, p.samples(testkit.AcceptText), 2)
	assert.EqualValues(t, 1, p.Count("dropped", translate.MaxSeries))
	assert.Equal(t, http.StatusNotFound, testkit.Get(t, strings.TrimSuffix(p.url, "metrics")).Status)
}

func TestABadSettingIsNamed(t *testing.T) {
	colkit.Refuses(t, prometheuspageexporter.NewFactory(), map[string]string{
		"resource_constant_labels: {included: ['k8s.*']}": "resource_constant_labels::included", "initial_value: x": "initial_value", "max_series: 0": "max_series",
	})
}

func ExampleNewFactory() {
	fmt.Println(prometheuspageexporter.NewFactory().Type())
	// Output: prometheus_page
}
