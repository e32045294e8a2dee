package statshero_test

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

var (
	integer, float        = translate.Int, translate.Float
	counter, gauge, delta = testkit.Counter, testkit.Gauge, testkit.Delta
)

func newEncoder(t require.TestingT, cfg statshero.EncoderConfig) *statshero.Encoder {
	e, err := statshero.NewEncoder(cfg)
	require.NoError(t, err)
	return e
}

func frames(e *statshero.Encoder, batch []translate.Resource, report translate.Reporter) []string {
	var out []string
	for p := range e.Encode(batch, report) {
		out = append(out, string(p.Data))
	}
	e.Commit()
	return out
}

func bodies(frames []string) []string {
	var out []string
	for _, f := range frames {
		out = append(out, strings.Fields(f)[1:]...)
	}
	return out
}

func lines(e *statshero.Encoder, report translate.Reporter, metrics ...translate.Metric) []string {
	return bodies(frames(e, testkit.Batch(metrics...), report))
}

func upDown(m translate.Metric) translate.Metric {
	m.Monotonic = false
	return m
}

func TestStrictOutputMatchesTheGrammar(t *testing.T) {
	grammar := regexp.MustCompile(`^1\|([0-9]+)\n((?:[A-Za-z0-9]+(?:\.[A-Za-z0-9]+)*:[0-9]+\|(?:m|mr|g|h)(?:\|@0\.[0-9]+)?\n)+)$`)
	seen := 0
	testkit.Property(t, func(t *rapid.T) {
		cfg := statshero.EncoderConfig{
			Prefix: testkit.Text().Draw(t, "prefix"), MaxPacketSize: rapid.IntRange(16, 2000).Draw(t, "size"),
			Histograms: rapid.SampledFrom([]statshero.HistogramMode{statshero.Repeat, statshero.Weighted}).Draw(t, "mode"),
		}
		for _, f := range frames(newEncoder(t, cfg), testkit.AnyBatch().Draw(t, "batch"), testkit.Ignore) {
			match := grammar.FindStringSubmatch(f)
			require.NotNil(t, match, "%q", f)
			require.Equal(t, strconv.Itoa(len(match[2])), match[1])
			require.LessOrEqual(t, len(f), cfg.MaxPacketSize)
			seen++
		}
	})
	assert.Positive(t, seen)
}

func TestKeys(t *testing.T) {
	m := delta(counter("http.server_requests", integer(1), "status-code", "200", "http.route", "/a/b.c", "city", "Zü", "root", "/", "none", ""))
	for dialect, want := range map[statshero.Dialect]string{
		statshero.Strict:  "prod.eu.shopApi.http.serverRequests.city.ZU00FC.http.route.aBC.none.empty.root.U002F.statusCode.200:1|m",
		statshero.Estatsd: "prod.eu.shop-api.http.server_requests.city.ZU00FC.http.route.a_b_c.none.empty.root.U002F.status-code.200:1|m",
	} {
		batch := []translate.Resource{{Attrs: testkit.Attrs("service.name", "shop-api", "host.name", "a"), Metrics: []translate.Metric{m}}}
		assert.Equal(t, []string{want}, bodies(frames(newEncoder(t, statshero.EncoderConfig{Dialect: dialect, Prefix: "prod.eu."}), batch, testkit.Strict(t))))
	}
	unnamed := []translate.Resource{{Attrs: testkit.Attrs("service.name", "unknown_service:app"), Metrics: []translate.Metric{gauge("g", integer(1))}}}
	assert.Equal(t, []string{"g:1|g"}, bodies(frames(newEncoder(t, statshero.EncoderConfig{}), unnamed, testkit.Strict(t))))
}

func TestCleanedNamesNeverMerge(t *testing.T) {
	e := newEncoder(t, statshero.EncoderConfig{})
	var problems testkit.Problems
	a, b := delta(counter("a_b", integer(1))), delta(counter("a-b", integer(2)))
	first := lines(e, problems.Report, a, b)
	suffixed := problems.One(t, translate.Collision, "aBX").Excerpt
	assert.Equal(t, []string{"aB:1|m", suffixed + ":2|m"}, first)
	assert.Equal(t, []string{suffixed + ":2|m", "aB:1|m"}, lines(e, testkit.Strict(t), b, a))
}

func TestReplicasShareAMeterButNotAGauge(t *testing.T) {
	metrics := []translate.Metric{delta(counter("m", integer(1))), gauge("g", integer(2))}
	var problems testkit.Problems
	got := bodies(frames(newEncoder(t, statshero.EncoderConfig{}), []translate.Resource{
		{Attrs: testkit.Attrs("host.name", "a"), Metrics: metrics}, {Attrs: testkit.Attrs("host.name", "b"), Metrics: metrics},
	}, problems.Report))
	assert.Equal(t, []string{"m:1|m", "g:2|g", "m:1|m", problems.One(t, translate.Collision, "gX").Excerpt + ":2|g"}, got)
}

func TestNumbers(t *testing.T) {
	summary := testkit.In("s", testkit.Distribution("q", translate.Summary, &translate.Distribution{
		Count: 4, Sum: 1.5, HasSum: true, Quantiles: []translate.Quantile{{Quantile: 0.99, Value: 0.25}},
	}))
	assert.Equal(t, []string{
		"total:9223372036854775807|mr", "huge:100000000000000000000|g", "level:3|g", "wait:7|g", "busy:1005|mr", "age:120000|g",
		"q.count:4|mr", "q.sum:1500|mr", "q.quantile.p99:250|g",
	}, lines(newEncoder(t, statshero.EncoderConfig{}), testkit.Strict(t),
		counter("total", integer(math.MaxInt64)), gauge("huge", float(1e20)), upDown(counter("level", integer(3))),
		testkit.In("s", gauge("wait", float(0.007))), testkit.In("s", counter("busy", float(1.005))), testkit.In("min", gauge("age", integer(2))),
		summary))
}

func TestWhatCannotBeCarriedIsReportedAndTheRestSent(t *testing.T) {
	for _, c := range []struct {
		metric translate.Metric
		reason translate.Reason
		cause  string
	}{
		{gauge("bad", integer(-1)), translate.Unsupported, "negative"},
		{gauge("bad", float(math.NaN())), translate.Unsupported, "NaN"},
		{delta(counter("bad", float(math.Inf(1)))), translate.Unsupported, "Inf"},
		{delta(counter("bad", integer(-1))), translate.Malformed, "negative"},
		{gauge(strings.Repeat("k", 100), integer(1)), translate.TooLarge, "max_packet_size"},
		{testkit.Distribution("bad", translate.Histogram, &translate.Distribution{Count: 2, Counts: []uint64{1}}), translate.Malformed, "count is 2"},
	} {
		var problems testkit.Problems
		assert.Equal(t, []string{"good:1|g"}, lines(newEncoder(t, statshero.EncoderConfig{MaxPacketSize: 100}), problems.Report, c.metric, gauge("good", integer(1))))
		assert.Equal(t, 1, problems.One(t, c.reason, c.cause).Dropped)
	}
}

func TestStateAdvancesOnlyOnCommit(t *testing.T) {
	e := newEncoder(t, statshero.EncoderConfig{})
	metrics := []translate.Metric{delta(counter("m", float(0.75))), upDown(delta(counter("g", integer(5))))}
	for _, want := range [][]string{{"m:0|m", "g:5|g"}, {"m:1|m", "g:10|g"}, {"m:1|m", "g:15|g"}, {"m:1|m", "g:20|g"}} {
		e.Encode(testkit.Batch(metrics...), testkit.Strict(t)) // an attempt that failed
		assert.Equal(t, want, lines(e, testkit.Strict(t), metrics...))
	}
}

func TestEstatsdGetsIncrementsAndNeverTotals(t *testing.T) {
	e := newEncoder(t, statshero.EncoderConfig{Dialect: statshero.Estatsd, Since: time.Unix(100, 0)})
	var problems testkit.Problems
	send := func(name string, start, end, value int64) []string {
		return lines(e, problems.Report, testkit.During(start, end, counter(name, integer(value))))
	}
	assert.Empty(t, send("old", 50, 110, 1000), "an earlier process may have sent this")
	problems.One(t, translate.Baseline, "old")
	assert.Equal(t, []string{"old:7|m"}, send("old", 50, 120, 1007))
	assert.Empty(t, send("old", 50, 115, 1003))
	assert.Equal(t, 1, problems.Dropped(translate.OutOfOrder))
	assert.Equal(t, []string{"old:0|m"}, send("old", 50, 120, 1007), "a repeated point")
	assert.Equal(t, []string{"old:2000|m"}, send("old", 125, 130, 2000), "a restart that has passed the old total")
	assert.Equal(t, []string{"old:4|m"}, send("old", 125, 140, 4), "a fall")
	assert.Equal(t, []string{"new:9|m"}, send("new", 105, 110, 9))
}

func TestAnExpiredTotalIsNotSentAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := newEncoder(t, statshero.EncoderConfig{Dialect: statshero.Estatsd})
		assert.Equal(t, []string{"c:100|m"}, lines(e, testkit.Strict(t), testkit.During(1, 2, counter("c", integer(100)))))
		time.Sleep(2 * time.Hour)
		var problems testkit.Problems
		assert.Empty(t, lines(e, problems.Report, testkit.During(1, 3, counter("c", integer(101)))))
		problems.One(t, translate.Baseline, "baseline")
	})
}

func TestEstatsdTakesNegativesAndIsWarnedAboutGaugesOnce(t *testing.T) {
	var problems testkit.Problems
	e := newEncoder(t, statshero.EncoderConfig{Dialect: statshero.Estatsd})
	assert.Equal(t, []string{"a:-1|g", "b:2|g", "h:-4|h"},
		lines(e, problems.Report, gauge("a", integer(-1)), gauge("b", integer(2)), delta(testkit.Histogram("h", nil, -4))))
	problems.One(t, translate.Lossy, "discards gauges")
}

func TestFramesAreFilledToTheLimit(t *testing.T) {
	var metrics []translate.Metric
	for i := range 5 {
		metrics = append(metrics, gauge(fmt.Sprint("k", i), integer(1)))
	}
	got := frames(newEncoder(t, statshero.EncoderConfig{MaxPacketSize: 19}), testkit.Batch(metrics...), testkit.Strict(t))
	assert.Equal(t, []string{"1|14\nk0:1|g\nk1:1|g\n", "1|14\nk2:1|g\nk3:1|g\n", "1|7\nk4:1|g\n"}, got)
}

func TestALateReadingIsDroppedButAClockThatSteppedBackRecovers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		e := newEncoder(t, statshero.EncoderConfig{})
		var problems testkit.Problems
		at := func(seconds, v int64) []string {
			return lines(e, problems.Report, testkit.During(1, seconds, gauge("g", integer(v))), testkit.During(1, seconds, counter("r", integer(v))))
		}
		at(30, 300)
		assert.Empty(t, at(20, 200))
		assert.Equal(t, 2, problems.Dropped(translate.OutOfOrder))
		assert.Equal(t, []string{"r:400|mr"}, at(21, 400))
		time.Sleep(5 * time.Minute)
		assert.Equal(t, []string{"g:500|g", "r:500|mr"}, at(22, 500))
	})
}

func TestLongKeysAreCutToWhatAReceiverTakesAndStayApart(t *testing.T) {
	long := strings.Repeat("k", 1100)
	var problems testkit.Problems
	sent := frames(newEncoder(t, statshero.EncoderConfig{}), testkit.Batch(gauge(long+"a", integer(1)), gauge(long+"b", integer(2))), problems.Report)
	assert.ElementsMatch(t, []string{"1", "2"}, slices.Collect(maps.Values(testkit.Values(read(t, testkit.Strict(t), sent...)))))
	assert.ErrorContains(t, problems.All()[1], "longer than 1024 bytes")
}
