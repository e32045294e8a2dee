package statshero_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func TestSamplesKeepCountExtremesSumAndBuckets(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		bounds := rapid.SampledFrom([][]float64{nil, {0, 5, 10.5, 100, 1000}, {-7}}).Draw(t, "bounds")
		mode := rapid.SampledFrom([]statshero.HistogramMode{statshero.Repeat, statshero.Weighted}).Draw(t, "mode")
		most := rapid.SampledFrom([]uint64{1, 40, 1e7}).Draw(t, "most")
		dialect, least := statshero.Strict, 0
		if most <= 40 && mode == statshero.Repeat {
			dialect, least = statshero.Estatsd, -50
		}
		var r histogram.Recorder
		r.SetBounds(bounds)
		for _, v := range rapid.SliceOfN(rapid.IntRange(least, 100_000), 1, 30).Draw(t, "values") {
			r.Record(float64(v), rapid.Uint64Range(1, most).Draw(t, "times"))
		}
		kind, _ := testkit.Record(bounds)
		want := r.Take()

		e := newEncoder(t, statshero.EncoderConfig{Dialect: dialect, Histograms: mode})
		sent := frames(e, testkit.Batch(delta(testkit.Distribution("h", kind, want))), func(p translate.Problem) { require.Zero(t, p.Dropped, p.Cause) })
		require.LessOrEqual(t, len(bodies(sent)), 10_000)
		a := newAggregator(t, statshero.AggregatorConfig{Histogram: statshero.HistogramConfig{Buckets: bounds}})
		_, p := testkit.Find(t, interval(a, 1, testkit.Strict(t), sent...), "histogram h")
		if got := p.Dist; mode == statshero.Repeat && want.Count > 10_000 {
			require.Equal(t, [4]float64{float64(want.Count), want.Sum, want.Min, want.Max}, [4]float64{float64(got.Count), got.Sum, got.Min, got.Max})
		} else if bounds == nil {
			// The scale follows the smallest magnitude, which a sample need not repeat.
			both := histogram.Align(want, got)
			require.Equal(t, both[0], both[1])
		} else {
			require.Equal(t, want, got)
		}
	})
}

func TestThinnedSamplesKeepTheirDistributionWithoutTheRates(t *testing.T) {
	var r histogram.Recorder
	r.Record(10, 990_003)
	r.Record(1000, 10_000)
	got := lines(newEncoder(t, statshero.EncoderConfig{}), testkit.Strict(t), delta(testkit.Distribution("h", translate.ExponentialHistogram, r.Take())))
	slow := 0
	for _, l := range got {
		if !strings.HasPrefix(l, "h:10|") {
			slow++
		}
	}
	assert.InDelta(t, 0.01, float64(slow)/float64(len(got)), 0.001)
}

func TestSecondsAreNotTruncatedToZero(t *testing.T) {
	m := testkit.In("s", delta(testkit.Histogram("h", nil, 0.007, 0.085, 0.25)))
	assert.Equal(t, []string{"h:7|h", "h:85|h", "h:250|h"}, lines(newEncoder(t, statshero.EncoderConfig{}), testkit.Strict(t), m))
}

func TestFractionalSamplesKeepTheirSum(t *testing.T) {
	values := []float64{0, 3}
	for range 100 {
		values = append(values, 1.4)
	}
	sent := frames(newEncoder(t, statshero.EncoderConfig{}), testkit.Batch(delta(testkit.Histogram("h", nil, values...))), testkit.Strict(t))
	assert.Equal(t, "count=102 sum=143", testkit.Values(read(t, testkit.Strict(t), sent...))["histogram h"])
}

func TestABucketThatFallsAloneIsNoRestart(t *testing.T) {
	e, bounds := newEncoder(t, statshero.EncoderConfig{}), []float64{5}
	lines(e, testkit.Strict(t), testkit.During(1, 2, testkit.Histogram("h", bounds, 1, 1)))
	var problems testkit.Problems
	assert.Empty(t, lines(e, problems.Report, testkit.During(1, 3, testkit.Histogram("h", bounds, 1, 9, 9))))
	problems.One(t, translate.Malformed, "fell")
	assert.Equal(t, []string{"h:2|h"}, lines(e, testkit.Strict(t), testkit.During(1, 4, testkit.Histogram("h", bounds, 1, 9, 9, 2))))
}

func TestACumulativeHistogramSendsOnlyItsNewSamples(t *testing.T) {
	bounds := []float64{5, 100}
	e := newEncoder(t, statshero.EncoderConfig{})
	lines(e, testkit.Strict(t), testkit.During(1, 2, testkit.Histogram("h", bounds, 1, 9000)))
	sent := frames(e, testkit.Batch(testkit.During(1, 3, testkit.Histogram("h", bounds, 1, 9000, 3, 50, 5000))), testkit.Strict(t))
	a := newAggregator(t, statshero.AggregatorConfig{Histogram: statshero.HistogramConfig{Buckets: bounds}})
	_, p := testkit.Find(t, interval(a, 1, testkit.Strict(t), sent...), "histogram h")
	assert.Equal(t, []uint64{1, 1, 1}, p.Dist.Counts)
	assert.Equal(t, 5053.0, p.Dist.Sum)
}

func TestEstatsdGetsEverySample(t *testing.T) {
	var r histogram.Recorder
	r.Record(10, 11_000)
	r.Record(514, 1000)
	var problems testkit.Problems
	e := newEncoder(t, statshero.EncoderConfig{Dialect: statshero.Estatsd, Histograms: statshero.Weighted})
	got := lines(e, problems.Report, delta(testkit.Distribution("h", translate.ExponentialHistogram, r.Take())))
	assert.Equal(t, slices.Concat(slices.Repeat([]string{"h:10|h"}, 11_000), slices.Repeat([]string{"h:514|h"}, 1000)), got)
	problems.One(t, translate.Lossy, "weighted is not applied")
}

func TestASumThatIsRoundedAwayIsReportedOnce(t *testing.T) {
	e, fast := newEncoder(t, statshero.EncoderConfig{}), testkit.In("s", delta(testkit.Histogram("h", nil, slices.Repeat([]float64{0.0003}, 900)...)))
	var problems testkit.Problems
	lines(e, problems.Report, fast)
	lines(e, problems.Report, fast)
	problems.One(t, translate.Lossy, "sum of 270 by -270")
}
