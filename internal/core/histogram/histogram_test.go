package histogram_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/sdkdata"
)

var values = rapid.SliceOfN(rapid.OneOf(
	rapid.Map(rapid.IntRange(-20, 10000), func(i int) float64 { return float64(i) }),
	rapid.Map(rapid.IntRange(-1e9, 1e9), func(i int) float64 { return float64(i) / 1024 }),
), 1, 40)

func TestRecorderAgreesWithTheSDK(t *testing.T) {
	var reused histogram.Recorder
	testkit.Property(t, func(t *rapid.T) {
		reader := metric.NewManualReader(metric.WithAggregationSelector(func(metric.InstrumentKind) metric.Aggregation {
			return metric.AggregationBase2ExponentialHistogram{MaxSize: 640, MaxScale: 5}
		}))
		h, err := metric.NewMeterProvider(metric.WithReader(reader)).Meter("").Float64Histogram("h")
		require.NoError(t, err)
		for _, v := range values.Draw(t, "values") {
			h.Record(t.Context(), v)
			reused.Record(v, 1)
		}
		got := reused.Take()
		var rm metricdata.ResourceMetrics
		require.NoError(t, reader.Collect(t.Context(), &rm))
		_, want := testkit.Find(t, sdkdata.FromResourceMetrics(&rm, testkit.Strict(t)), "histogram h")
		for _, side := range []*translate.Buckets{&want.Dist.Positive, &want.Dist.Negative} {
			if len(side.Counts) == 0 {
				*side = translate.Buckets{}
			}
		}
		require.Equal(t, want.Dist, got)
	})
}

func TestAddingEqualsRecordingTogetherAndSubtractingUndoesIt(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		bounds := rapid.SampledFrom([][]float64{nil, {0, 10, 500}}).Draw(t, "bounds")
		first, second := values.Draw(t, "first"), values.Draw(t, "second")
		kind, a := testkit.Record(bounds, first...)
		_, b := testkit.Record(bounds, second...)
		_, both := testkit.Record(bounds, slices.Concat(first, second)...)
		require.Equal(t, both, histogram.Add(kind, a, b))

		gain, ok := histogram.Sub(kind, both, a)
		require.True(t, ok)
		require.NoError(t, histogram.Check(kind, gain))
		require.Equal(t, b.Count, gain.Count)
		require.Equal(t, b.Sum, gain.Sum)
		_, ok = histogram.Sub(kind, a, both)
		require.False(t, ok)
	})
}

func TestSubtractingAcrossGrowingBounds(t *testing.T) {
	_, before := testkit.Record([]float64{1, 9}, 3, 7)
	_, after := testkit.Record([]float64{1, 5, 9, 27, 45}, 3, 7, 42)
	gain, ok := histogram.Sub(translate.Histogram, after, before)
	require.True(t, ok)
	assert.Equal(t, []float64{1, 9, 27, 45}, gain.Bounds, "how 3 and 7 lay around 5 was not known")
	assert.Equal(t, []uint64{0, 0, 0, 1, 0}, gain.Counts)
}

func TestExplicitPutsEachBucketUnderItsUpperBound(t *testing.T) {
	var got translate.Distribution
	histogram.Explicit(&got, &translate.Distribution{Count: 6, ZeroCount: 1, Positive: translate.Buckets{Offset: 2, Counts: []uint64{2, 3}}}, []float64{0, 4, 8})
	assert.Equal(t, []uint64{1, 0, 2, 3}, got.Counts)
}

func TestCheck(t *testing.T) {
	for _, quantiles := range [][]translate.Quantile{{{Quantile: 0.5}, {Quantile: 0.5}}, {{Quantile: 7}}} {
		require.ErrorContains(t, histogram.Check(translate.Summary, &translate.Distribution{Quantiles: quantiles}), "twice or is outside")
	}
	for want, d := range map[string]*translate.Distribution{
		"do not fit":     {Count: 1, Bounds: []float64{1}, Counts: []uint64{1}},
		"rising":         {Bounds: []float64{2, 1}, Counts: []uint64{0, 0, 0}},
		"the count is 5": {Count: 5, Counts: []uint64{4}},
		"2^64":           {Bounds: []float64{1}, Counts: []uint64{math.MaxUint64, 1}},
		"no distrib":     nil,
	} {
		require.ErrorContains(t, histogram.Check(translate.Histogram, d), want)
	}
	for want, d := range map[string]*translate.Distribution{
		"scale 21": {Scale: 21},
		"range":    {Count: 1, Positive: translate.Buckets{Offset: math.MaxInt32, Counts: []uint64{1}}},
	} {
		require.ErrorContains(t, histogram.Check(translate.ExponentialHistogram, d), want)
	}
}

func TestEverySampleIsWithinItsBucketAndEveryBucketIsNarrow(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		v := rapid.OneOf(rapid.Float64Range(0.1, 60_000), rapid.SampledFrom([]float64{0.5, 1, 2, 1024, math.Sqrt2})).Draw(t, "value")
		kind, d := testkit.Record(nil, 0.09, v, 70_000)
		b := histogram.AppendFilled(nil, kind, d)[1]
		require.True(t, b.Lo < v && v <= b.Hi && b.Hi/b.Lo < 1.025, "%v in %v", v, b)
	})
}

func TestCountsOfAnySizeStayExact(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		var r histogram.Recorder
		r.SetBounds(rapid.SampledFrom([][]float64{nil, {1, 4}}).Draw(t, "bounds"))
		var want uint64
		for _, n := range rapid.SliceOfN(rapid.SampledFrom([]uint64{1, 1000, 10_000, 1<<15 - 1, 1 << 15, 1 << 16, 1 << 40}), 1, 40).Draw(t, "weights") {
			r.RecordAll([]float64{1, 4, 1, 1}, n)
			want += n
		}
		filled := histogram.AppendFilled(nil, r.Kind(), r.Take())
		require.Equal(t, []uint64{3 * want, want}, []uint64{filled[0].Count, filled[1].Count})
	})
}
