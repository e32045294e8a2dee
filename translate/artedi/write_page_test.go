package artedi_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
)

func write(t require.TestingT, cfg artedi.PageConfig, report translate.Reporter, batch []translate.Resource) (page string, points int) {
	p, err := artedi.NewPage(cfg)
	require.NoError(t, err)
	points = p.Update(batch, report)
	return string(p.Append(nil)), points
}

func TestCapturesComeBackAsTheyWent(t *testing.T) {
	for _, file := range []string{"v1.4.1.txt", "v2.0.3.txt"} {
		capture := string(testkit.Capture(t, "artedi/"+file))
		page, _ := write(t, artedi.PageConfig{}, testkit.Strict(t), decode(t, testkit.Strict(t), capture))
		want := testkit.PageLines(capture)
		assert.Equal(t, slices.DeleteFunc(want, func(l string) bool { return strings.Contains(l, "never_used") }), testkit.PageLines(page))
	}
	edges := string(testkit.Capture(t, "artedi/v2.0.3-edges.txt"))
	page, _ := write(t, artedi.PageConfig{}, testkit.Strict(t), decode(t, testkit.Strict(t), edges))
	assert.Equal(t, testkit.PageLines(strings.ReplaceAll(edges, `/a"b`, `/a\"b`)), testkit.PageLines(page))
}

func TestAnyPageIsReadByPrometheusWithEverySeriesApart(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		batch := testkit.AnyBatch().Draw(t, "batch")
		for i := range batch { // so that no two points are one series
			for j := range batch[i].Metrics {
				batch[i].Metrics[j].Scope = fmt.Sprint("legacybridge/", i, j)
			}
		}
		page, points := write(t, artedi.PageConfig{BucketSuffix: true}, testkit.Ignore, batch)
		parser := expfmt.NewTextParser(model.LegacyValidation)
		families, err := parser.TextToMetricFamilies(strings.NewReader(page))
		require.NoError(t, err, page)
		read := 0
		for _, f := range families {
			read += len(f.GetMetric())
		}
		require.Equal(t, points, read, page)
		require.Equal(t, points, translate.Measurements(decode(t, testkit.Strict(t), page)))
	})
}

func TestAHistogramComesBackWithItsCountSumAndBuckets(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		m := testkit.AnyHistogram().Draw(t, "histogram")
		page, _ := write(t, artedi.PageConfig{BucketSuffix: rapid.Bool().Draw(t, "suffix")}, testkit.Strict(t), testkit.Batch(m))
		_, p := testkit.Find(t, decode(t, testkit.Strict(t), page), "histogram h")
		if want := m.Points[0].Dist; m.Kind == translate.Histogram {
			require.Equal(t, want.Counts, p.Dist.Counts)
		}
		require.Equal(t, m.Points[0].Dist.Count, p.Dist.Count)
		require.Equal(t, m.Points[0].Dist.Sum, p.Dist.Sum)
	})
}

func TestAnExponentialHistogramHasFewBoundsThatNeverChangeAndExactCounts(t *testing.T) {
	first := map[string][]float64{}
	testkit.Property(t, func(t *rapid.T) {
		// Over a wider range the recorder's own buckets would be coarser than the page's.
		values := rapid.SliceOfN(rapid.OneOf(rapid.Float64Range(1e-9, 1e10), rapid.SampledFrom([]float64{-1, 0, 0.5, 64})), 1, 30).Draw(t, "values")
		unit := rapid.SampledFrom([]string{"", "ms", "s", "ns"}).Draw(t, "unit")
		page, _ := write(t, artedi.PageConfig{}, testkit.Strict(t), testkit.Batch(testkit.In(unit, testkit.Histogram("h", nil, values...))))
		require.LessOrEqual(t, strings.Count(page, "\nh"), 40)
		_, p := testkit.Find(t, decode(t, testkit.Strict(t), page), "histogram h")
		if first[unit] == nil {
			first[unit] = p.Dist.Bounds
		}
		require.Equal(t, first[unit], p.Dist.Bounds)
		_, want := testkit.Record(p.Dist.Bounds, values...)
		require.Equal(t, want.Counts, p.Dist.Counts)
	})
	assert.Equal(t, []float64{0, 1.0 / 64, 1.0 / 32}, first["ms"][:3])
}

func TestCleanedNamesNeverMerge(t *testing.T) {
	one := translate.Int(1)
	for _, pair := range [][2]translate.Metric{
		{testkit.Gauge("a.b", one), testkit.Gauge("a_b", one)},
		{testkit.Counter("a", one), testkit.Histogram("a", []float64{1}, 1)},
		{testkit.Histogram("a", []float64{1}, 1), testkit.Gauge("a.count", one)},
		{testkit.Gauge("a", one, "k", ""), testkit.Gauge("a", one)},
		{testkit.Gauge("a", one, "k.x", "v"), testkit.Gauge("a", one, "k_x", "v")},
	} {
		var problems testkit.Problems
		page, _ := write(t, artedi.PageConfig{}, problems.Report, testkit.Batch(pair[:]...))
		assert.Contains(t, page, "# TYPE "+problems.One(t, translate.Collision, "suffix").Excerpt+" ")
		assert.Len(t, decode(t, testkit.Strict(t), page)[0].Metrics, 2)
	}
}

func newPage(t *testing.T, cfg artedi.PageConfig) *artedi.Page {
	t.Helper()
	p, err := artedi.NewPage(cfg)
	require.NoError(t, err)
	return p
}

func TestARestartedProcessInheritsItsNameButAReplicaDoesNot(t *testing.T) {
	for overlap, inherits := range map[int]bool{1: true, 10: false} {
		synctest.Test(t, func(t *testing.T) {
			p := newPage(t, artedi.PageConfig{})
			for minute := range overlap + 7 {
				for pid, value := range []int64{100, 7} {
					if pid == 1 || minute < overlap {
						p.Update([]translate.Resource{{
							Attrs: testkit.Attrs("process.pid", fmt.Sprint(pid)), Metrics: []translate.Metric{testkit.Counter("n", translate.Int(value))},
						}}, testkit.Ignore)
					}
				}
				time.Sleep(time.Minute)
			}
			page := string(p.Append(nil))
			assert.Contains(t, page, "{} 7\n")
			assert.Equal(t, inherits, strings.Contains(page, "\nn{} "), page)
		})
	}
}

func TestNewBoundsRestartADeltaHistogram(t *testing.T) {
	p := newPage(t, artedi.PageConfig{})
	var problems testkit.Problems
	for _, bounds := range [][]float64{{1, 5}, {2, 6}, {2, 6}} {
		p.Update(testkit.Batch(testkit.Delta(testkit.Histogram("h", bounds, 0, 3, 9))), problems.Report)
	}
	assert.Contains(t, string(p.Append(nil)), "h{le=\"2\"} 2\nh{le=\"6\"} 4\nh{le=\"+Inf\"} 6\n")
	problems.One(t, translate.Lossy, "bounds have changed")
}

func TestAnExpiredLevelCountsOnFromItsDefault(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPage(t, artedi.PageConfig{GaugeExpiry: map[string]artedi.Expiry{"level": {DefaultValue: 0.5}}})
		up := testkit.Delta(testkit.Counter("level", translate.Int(10)))
		up.Monotonic = false
		p.Update(testkit.Batch(up), testkit.Strict(t))
		time.Sleep(6 * time.Minute)
		p.Update(testkit.Batch(up), testkit.Strict(t))
		assert.Contains(t, string(p.Append(nil)), "level{} 10.5\n")
	})
}

func TestATotalOfIncrementsStaysUntilItsRoomIsNeeded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPage(t, artedi.PageConfig{Limits: translate.Limits{MaxSeries: 2}})
		add := func(name string) string {
			time.Sleep(2 * time.Hour)
			p.Update(testkit.Batch(testkit.Delta(testkit.Counter(name, translate.Int(1)))), testkit.Strict(t))
			return strings.Join(regexp.MustCompile(`(?m)^\w+\{\} \d+`).FindAllString(string(p.Append(nil)), -1), ", ")
		}
		for i := 1; i <= 5; i++ {
			assert.Equal(t, fmt.Sprint("errors{} ", i), add("errors"))
		}
		assert.Equal(t, "errors{} 5, other{} 1", add("other"))
		assert.Equal(t, "other{} 1, third{} 1", add("third"))
	})
}
