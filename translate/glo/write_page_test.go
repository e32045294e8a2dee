package glo_test

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
	"github.com/legacybridge/legacybridge/translate/glo"
)

func newPage(t require.TestingT, cfg glo.PageConfig) *glo.Page {
	p, err := glo.NewPage(cfg)
	require.NoError(t, err)
	return p
}

func write(t require.TestingT, version int, report translate.Reporter, batch []translate.Resource) string {
	p := newPage(t, glo.PageConfig{Version: version})
	p.Update(collectordata.FromMetrics(collectordata.ToMetrics(batch), report), report)
	return string(p.Append(nil))
}

type item struct {
	Key, Desc  string
	Value      any // whatever JSON type the page gives it
	Lvl, Level int
}

func items(t require.TestingT, page string) []item {
	var doc struct{ Data, Items []item }
	require.NoError(t, json.Unmarshal([]byte(page), &doc), page)
	return append(doc.Data, doc.Items...)
}

func values(t require.TestingT, page string) map[string]any {
	out := map[string]any{}
	for _, it := range items(t, page) {
		require.NotContains(t, out, it.Key)
		out[it.Key] = it.Value
	}
	return out
}

func TestVersion1IsExactlyAsSpecified(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // whose clock starts in 2000
		m := testkit.Counter("server.request", translate.Int(45023))
		m.Description = "Requests."
		p := newPage(t, glo.PageConfig{Levels: map[string]int{"server.request": 3}})
		p.Update(testkit.Batch(m), testkit.Strict(t))
		assert.Equal(t, `{"version":1,"timestamp":946684800000,"data":[{"key":"/server/request:count","value":"45023","desc":"Requests.","lvl":3}]}`, string(p.Append(nil)))
	})
}

func TestItemsComeBackAsTheyWent(t *testing.T) {
	for page, version := range map[string]int{
		string(testkit.Read(t, testkit.Root(t, "testdata", "glo-specification-example.json"))):                     1,
		string(testkit.Capture(t, "glo/cpplib-v4-edges.json")):                                                     4,
		string(testkit.Capture(t, "glo/cpplib-v4.json")):                                                           4,
		`{"version":1,"data":[{"key":"/a:min-us","value":"1","lvl":1},{"key":"/a:total-us","value":"2","lvl":1}]}`: 1,
		v4(1, "/a b/#1:odd", "1", "x:total", "2.5", "/b:max-us", "3", "/c:last-timestamp", "4"):                    4,
	} {
		assert.ElementsMatch(t, items(t, page), items(t, write(t, version, testkit.Strict(t), decode(t, testkit.Strict(t), page))))
	}
}

func TestEachVersionSpellsDurationsItsOwnWay(t *testing.T) {
	batch := decode(t, testkit.Strict(t), v4(1, "/r:total-duration", "0.007", "/r:max-duration", "2", "/r:last-time", "5", "/ok:current", "true"))
	assert.Equal(t, map[string]any{"/r:total-duration-us": "7000", "/r:max-us": "2000000", "/r:last-time": "5", "/ok:current": "1"}, values(t, write(t, 1, testkit.Strict(t), batch)))
	assert.Equal(t, map[string]any{"/r:total-duration": 0.007, "/r:max-duration": 2.0, "/r:last-timestamp": 5.0, "/ok:current": true}, values(t, write(t, 5, testkit.Strict(t), batch)))
}

func TestKeys(t *testing.T) {
	one := translate.Int(1)
	batch := testkit.Batch(
		testkit.Counter("http.requests", one, "route", "/a:b", "code", "200"), testkit.Counter("cache.miss.count", one), testkit.Gauge("thread.count", one),
		testkit.In("ms", testkit.Counter("cpu.time", one)), testkit.In("min", testkit.Gauge("age", one)), testkit.Gauge("pool.max", one),
		testkit.In("ms", testkit.Histogram("wait", []float64{2.5}, 1, 4)))
	assert.Equal(t, map[string]any{
		"/http/requests/code/200/route/_a_b:count": "1", "/cache/miss:count": "1", "/thread/count:current": "1",
		"/cpu/time:total-duration-us": "1000", "/age:last-duration-us": "60000000", "/pool/max:current": "1",
		"/wait:count": "2", "/wait:total-duration-us": "5000", "/wait:max-us": "4000",
		"/wait/#min:current": "1", "/wait/#le_2_5:count": "1", "/wait/#le_inf:count": "2", "/wait/#unit:last": "ms",
	}, values(t, write(t, 1, testkit.Strict(t), batch)))
}

func TestAHistogramComesBackTheSame(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		want := testkit.AnyHistogram().Draw(t, "histogram")
		batch := decode(t, testkit.Strict(t), write(t, rapid.SampledFrom([]int{1, 4, 5}).Draw(t, "version"), testkit.Strict(t), testkit.Batch(want)))
		require.Len(t, testkit.Values(batch), 1)
		m, p := testkit.Find(t, batch, "histogram h")
		require.Equal(t, want.Points[0].Dist, p.Dist)
		require.Equal(t, translate.Metric{Kind: want.Kind, Unit: want.Unit}, translate.Metric{Kind: m.Kind, Unit: m.Unit})
	})
}

func TestCombinedDurationsAreOneHistogramAndComeApartAgain(t *testing.T) {
	page := v4(1, "/r:count", "4", "/r:total-duration", "1.5", "/r:max-duration", "0.75", "/other:count", "1")
	batch := decodeWith(t, newDecoder(t, glo.DecoderConfig{CombineDurations: true}), testkit.Strict(t), page)
	assert.Equal(t, map[string]string{"histogram r": "count=4 sum=1.5", "sum other.count": "1"}, testkit.Values(batch))
	assert.ElementsMatch(t, items(t, page), items(t, write(t, 4, testkit.Strict(t), batch)))
}

func TestAnyPageIsValidWithUniqueKeysAndTheSpecificationsTags(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		page := write(t, 1, testkit.Ignore, testkit.AnyBatch().Draw(t, "batch"))
		require.False(t, strings.ContainsAny(page, "<\u2028\n"))
		for key, value := range values(t, page) {
			require.Regexp(t, `^/[^:]*:(count|current|last|last-duration-us|total-duration-us|max-us)$`, key)
			require.IsType(t, "", value)
		}
	})
}

func TestDeltasAddUpAndStaleSeriesGo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPage(t, glo.PageConfig{Version: 4, Limits: translate.Limits{SeriesTTL: 5 * time.Minute}})
		var problems testkit.Problems
		update := func(metrics ...translate.Metric) map[string]any {
			p.Update(testkit.Batch(metrics...), problems.Report)
			return values(t, string(p.Append(nil)))
		}
		count, wait := testkit.Delta(testkit.Counter("c", translate.Int(2))), testkit.Delta(testkit.Histogram("h", []float64{1}, 3))
		update(count, wait, testkit.During(0, 9, testkit.Gauge("g", translate.Int(1))), testkit.Gauge("nan", translate.Int(1)))
		time.Sleep(4 * time.Minute)
		got := update(count, wait, testkit.During(0, 8, testkit.Gauge("g", translate.Int(7))), testkit.Gauge("nan", translate.Float(math.NaN())))
		assert.Subset(t, got, map[string]any{"/c:count": 4.0, "/h:count": 2.0, "/h:total": 6.0, "/g:current": 1.0})
		assert.NotContains(t, got, "/nan:current")
		assert.Equal(t, [2]int{1, 1}, [2]int{problems.Dropped(translate.OutOfOrder), problems.Dropped(translate.Unsupported)})
		time.Sleep(2 * time.Minute)
		assert.NotContains(t, update(), "/g:current")
		time.Sleep(4 * time.Minute)
		assert.Empty(t, update())
	})
}

func TestANewTextReplacesTheOld(t *testing.T) {
	d, p := newDecoder(t, glo.DecoderConfig{}), newPage(t, glo.PageConfig{})
	for i, text := range []string{"up", "down", "123", "up"} {
		p.Update(decodeWith(t, d, testkit.Strict(t), v4(i+1, "/s:max-us", `"`+text+`"`)), testkit.Strict(t))
		assert.Equal(t, map[string]any{"/s:max-us": text}, values(t, string(p.Append(nil))))
	}
}

func TestAFieldThatIsNotFiniteIsReported(t *testing.T) {
	idle := testkit.Distribution("s", translate.Summary, &translate.Distribution{HasSum: true, Quantiles: []translate.Quantile{{Quantile: 0.5, Value: math.NaN()}}})
	write(t, 4, testkit.Strict(t), testkit.Batch(idle)) // NaN is a quantile of no samples
	idle.Points[0].Dist.Quantiles[0].Value = math.Inf(1)
	var problems testkit.Problems
	assert.Equal(t, map[string]any{"/s:count": 0.0, "/s:total": 0.0}, values(t, write(t, 4, problems.Report, testkit.Batch(idle))))
	problems.One(t, translate.Lossy, "not finite")
}
