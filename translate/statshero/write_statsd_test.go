package statshero_test

import (
	"encoding/binary"
	"math"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

var plainDialects = []statshero.Dialect{statshero.StatsD, statshero.DogStatsD}

func ofShop(metrics ...translate.Metric) []translate.Resource {
	return []translate.Resource{{Attrs: testkit.Attrs("service.name", "shop"), Metrics: metrics}}
}

// readBack returns what our own receiver makes of some packets.
func readBack(t require.TestingT, dialect statshero.Dialect, packets []string) (batch []translate.Resource) {
	a, err := statshero.NewAggregator(statshero.AggregatorConfig{RelativeGauges: new(dialect == statshero.StatsD)}, time.Now())
	require.NoError(t, err)
	for _, p := range packets {
		a.ReadDatagram([]byte(p), netip.AddrPort{}, testkit.Strict(t))
	}
	a.Flush(time.Now(), func(part []translate.Resource) bool {
		batch = append(batch, part...)
		return true
	})
	return batch
}

func TestEachKindInBothStatsDDialects(t *testing.T) {
	for dialect, want := range map[statshero.Dialect]string{
		statshero.StatsD: "shop.cost.route.a_b:0.4|c\nshop.cpu:1.5|c\nshop.load:0.0000004|g\nshop.temp:0|g\nshop.temp:-18|g\nshop.zero:0|g\nshop.wait:0.4|ms\nshop.wait:2500|ms\n",
		statshero.DogStatsD: "cost:0.4|c|#route:/a/b,service.name:shop\ncpu:1.5|c|#service.name:shop\nload:0.0000004|g|#service.name:shop\n" +
			"temp:-18|g|#service.name:shop\nzero:0|g|#service.name:shop\nwait:0.0004:2.5|d|#service.name:shop\n",
	} {
		e := newEncoder(t, statshero.EncoderConfig{Dialect: dialect})
		assert.Equal(t, []string{want}, frames(e, ofShop(
			delta(counter("cost", float(0.4), "route", "/a/b")), testkit.In("s", counter("cpu", float(1.5))),
			gauge("load", float(4e-7)), upDown(counter("temp", integer(-18))), gauge("zero", float(math.Copysign(0, -1))),
			testkit.In("s", testkit.Histogram("wait", []float64{1}, 0.0004, 2.5)),
		), testkit.Strict(t)))
		assert.Contains(t, frames(e, ofShop(testkit.In("s", counter("cpu", float(1.75)))), testkit.Strict(t))[0], "cpu:0.25|c")
	}
}

func TestANegativeGaugeSharesAPacketWithItsZero(t *testing.T) {
	e := newEncoder(t, statshero.EncoderConfig{Dialect: statshero.StatsD, MaxPacketSize: 16})
	assert.Equal(t, []string{"a:1|g\n", "b:0|g\nb:-1|g\n"}, frames(e, testkit.Batch(gauge("a", integer(1)), gauge("b", integer(-1))), testkit.Strict(t)))
}

func TestOnlyDogStatsDHasALengthOnAUnixStream(t *testing.T) {
	for dialect, prefix := range map[statshero.Dialect][]byte{statshero.StatsD: nil, statshero.DogStatsD: binary.LittleEndian.AppendUint32(nil, 6)} {
		e := newEncoder(t, statshero.EncoderConfig{Dialect: dialect, UnixStream: true})
		assert.Equal(t, []string{string(prefix) + "a:1|g\n"}, frames(e, testkit.Batch(gauge("a", integer(1))), testkit.Strict(t)))
	}
}

func TestStatsDCountsTheNegativeSamplesThatItsServerRefuses(t *testing.T) {
	var problems testkit.Problems
	e := newEncoder(t, statshero.EncoderConfig{Dialect: statshero.StatsD})
	assert.Equal(t, []string{"h:2|ms\n"}, frames(e, testkit.Batch(testkit.Histogram("h", []float64{0}, -1, 2)), problems.Report))
	assert.Equal(t, 1, problems.One(t, translate.Unsupported, "negative").Dropped)
}

func TestARuleTakesItsAttributesOutOfTheTags(t *testing.T) {
	e := newEncoder(t, statshero.EncoderConfig{Dialect: statshero.DogStatsD, Rules: []statshero.EncoderRule{{Match: "*", Key: "pool.{db}"}}})
	assert.Equal(t, []string{"pool.a:1|g|#state:idle\npool.a:2|g|#state:used\n"}, frames(e, testkit.Batch(
		gauge("n", integer(1), "db", "a", "state", "idle"), gauge("n", integer(2), "db", "a", "state", "used")), testkit.Strict(t)))
}

func TestValuesThatCleanToOneTagStayApart(t *testing.T) {
	var problems testkit.Problems
	e := newEncoder(t, statshero.EncoderConfig{Dialect: statshero.DogStatsD})
	got := frames(e, testkit.Batch(delta(counter("n", integer(1), "k", "a_b")), delta(counter("n", integer(2), "k", "a,b"))), problems.Report)
	assert.Regexp(t, `^n:1\|c\|#k:a_b\nnX[0-9a-f]{8}:2\|c\|#k:a_b\n$`, got[0])
	assert.Len(t, problems.All(), 2)
}

func TestNoNameLooksLikeAServiceCheck(t *testing.T) {
	var problems testkit.Problems
	e := newEncoder(t, statshero.EncoderConfig{Dialect: statshero.DogStatsD})
	assert.Equal(t, []string{"scan.x:1|g\n_s.x:2|g\n"}, frames(e, testkit.Batch(gauge("_scan.x", integer(1)), gauge("_s.x", integer(2))), problems.Report))
	problems.One(t, translate.Lossy, "service check")
}

func TestSamplesThatAllFallInTheFirstBucketGetOneWarning(t *testing.T) {
	sdkDefault := []float64{0, 5, 10, 25, 50, 75, 100, 250, 500, 750, 1000, 2500, 5000, 7500, 10000}
	for _, dialect := range []statshero.Dialect{statshero.Strict, statshero.Estatsd, statshero.StatsD, statshero.DogStatsD} {
		e := newEncoder(t, statshero.EncoderConfig{Dialect: dialect})
		frames(e, testkit.Batch(
			testkit.Histogram("spread", sdkDefault, 1, 2, 3, 40), testkit.Histogram("same", sdkDefault, 1, 1, 1), testkit.Histogram("two", sdkDefault, 1, 2),
		), testkit.Strict(t))
		var problems testkit.Problems
		for _, name := range []string{"a", "b"} {
			frames(e, testkit.Batch(testkit.In("s", testkit.Histogram(name, sdkDefault, 0, 0.01, 0.02, 0.9))), problems.Report)
		}
		problems.One(t, translate.Lossy, "exponential histograms")
	}
}

func TestNoTextAddsALineATagOrAField(t *testing.T) {
	text := rapid.OneOf(testkit.Text(), rapid.StringMatching(`[a,|:#@\\\n\r=;\[\] T]{1,6}`)).Filter(func(s string) bool { return s != "" && len(s) < 100 })
	testkit.Property(t, func(t *rapid.T) {
		dialect := rapid.SampledFrom(plainDialects).Draw(t, "dialect")
		attrs := rapid.MapOfN(text, text, 0, 3).Draw(t, "attributes")
		m := delta(counter(text.Draw(t, "name"), integer(7)))
		if rapid.Bool().Draw(t, "restored") {
			m.Scope = "legacybridge/statshero/meter"
		}
		m.Points[0].Attrs = translate.NewAttrs(attrs)
		packets := frames(newEncoder(t, statshero.EncoderConfig{Dialect: dialect, Preset: statshero.PresetStatsHero, MaxPacketSize: 9000}), testkit.Batch(m), testkit.Ignore)
		require.Len(t, packets, 1)
		require.Equal(t, 1, strings.Count(packets[0], "\n"))
		require.LessOrEqual(t, strings.Count(packets[0], "|"), 2)
		back := readBack(t, dialect, packets)[0].Metrics[0].Points[0]
		require.Equal(t, integer(7), back.Value)
		if dialect == statshero.StatsD {
			require.Empty(t, back.Attrs)
			return
		}
		require.Len(t, back.Attrs, len(attrs))
		for key, value := range attrs {
			if both := key + value; strings.IndexFunc(both, func(r rune) bool { return r < ' ' || r > '~' || strings.ContainsRune(`,|\`, r) }) < 0 && !strings.ContainsAny(key, ":#") {
				require.Equal(t, value, back.Attrs.Value(key))
			}
		}
	})
}

func TestAHistogramComesBackFromStatsD(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		cfg := statshero.EncoderConfig{
			Dialect:    rapid.SampledFrom(plainDialects).Draw(t, "dialect"),
			Histograms: rapid.SampledFrom([]statshero.HistogramMode{"", statshero.Repeat, statshero.Weighted}).Draw(t, "mode"),
		}
		size, times := math.Pow10(rapid.IntRange(-6, 9).Draw(t, "size")), rapid.SampledFrom([]int{1, 7, 49, 1001}).Draw(t, "times")
		values := rapid.SliceOfN(rapid.Float64Range(size, 1000*size), 1, 30).Draw(t, "values")
		bounds := rapid.SampledFrom([][]float64{nil, {2 * size, 50 * size}}).Draw(t, "bounds")
		m := testkit.Histogram("h", bounds, slices.Repeat(values, times)...)
		packets := frames(newEncoder(t, cfg), testkit.Batch(m), func(p translate.Problem) { require.Contains(t, p.Cause, "first bucket") })
		for _, p := range packets {
			require.LessOrEqual(t, len(p), 1432)
		}
		switch lines := strings.Count(strings.Join(packets, ""), "\n"); {
		case cfg.Dialect == statshero.StatsD && cfg.Histograms != statshero.Weighted:
			require.Equal(t, len(values)*times, lines)
		case cfg.Histograms == "":
			require.LessOrEqual(t, lines, 110)
		}
		want, got := m.Points[0].Dist, readBack(t, cfg.Dialect, packets)[0].Metrics[0].Points[0].Dist
		require.Equal(t, want.Count, got.Count)
		require.InEpsilonSlice(t, []float64{want.Sum, want.Min, want.Max}, []float64{got.Sum, got.Min, got.Max}, 1e-8)
	})
}
