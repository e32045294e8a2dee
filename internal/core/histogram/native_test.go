package histogram_test

import (
	"fmt"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func nativeText(r *histogram.NativeRecorder) string {
	var d translate.Distribution
	r.AddTo(&d)
	text := fmt.Sprintf("schema %d, zero %d,", d.Scale, d.ZeroCount)
	for side, b := range []translate.Buckets{d.Positive, d.Negative} {
		for i, n := range b.Counts {
			if n > 0 {
				text += fmt.Sprintf(" %c%d:%d", "+-"[side], b.Offset+int32(i)+1, n)
			}
		}
	}
	return text
}

func TestNativeBucketsAreThoseOfPrometheussClient(t *testing.T) {
	anyValue := rapid.OneOf(rapid.Float64Range(0.01, 600), rapid.Float64Range(-600, -0.01), rapid.SampledFrom([]float64{0, 1e-40, 0.5, 1, 2}))
	testkit.Property(t, func(t *rapid.T) {
		factor := rapid.SampledFrom([]float64{1.0001, 1.01, 1.03, 1.1, 2, 5, 1e9}).Draw(t, "factor")
		most := rapid.SampledFrom([]uint32{5, 20, 256}).Draw(t, "most")
		theirs := prometheus.NewHistogram(prometheus.HistogramOpts{Name: "h", NativeHistogramBucketFactor: factor, NativeHistogramMaxBucketNumber: most})
		ours := histogram.NewNativeRecorder(histogram.NativeOptions{Scale: histogram.NativeScale(factor), MaxBuckets: most})
		values := append(rapid.SliceOfN(anyValue, 0, 60).Draw(t, "values"), make([]float64, 12)...) // the client drops one scale for each sample
		for _, v := range values {
			theirs.Observe(v)
		}
		ours.RecordAll(values, 1)
		var m dto.Metric
		require.NoError(t, theirs.Write(&m))
		require.Equal(t, testkit.NativeText(m.GetHistogram()), nativeText(ours))
	})
}

func TestNativeCountsPass16BitsAndAWideRangeLowersTheScale(t *testing.T) {
	r := histogram.NewNativeRecorder(histogram.NativeOptions{Scale: 8, MaxBuckets: 256})
	r.RecordAll([]float64{1, 1}, 1<<15)
	r.RecordAll([]float64{2}, 1<<40+1)
	assert.Equal(t, "schema 8, zero 0, +0:65536 +256:1099511627777", nativeText(r))
	r.RecordAll([]float64{0x1p100}, 1) // 100 powers of two take 3,200 buckets at scale 5
	assert.Equal(t, "schema 5, zero 0, +0:65536 +32:1099511627777 +3200:1", nativeText(r))
}

func TestArithmeticOnExplicitHistogramsDropsTheirNativeBuckets(t *testing.T) {
	_, d := testkit.Record([]float64{5}, 3)
	r := histogram.NewNativeRecorder(histogram.NativeOptions{Scale: 3, MaxBuckets: 256})
	r.RecordAll([]float64{3}, 1)
	r.AddTo(d)
	sum := histogram.Add(translate.Histogram, d, d)
	gain, _ := histogram.Sub(translate.Histogram, sum, d)
	assert.Equal(t, [][]uint64{{2, 0}, {1, 0}}, [][]uint64{sum.Counts, gain.Counts})
	assert.Equal(t, []bool{true, false, false}, []bool{histogram.AlsoNative(d), histogram.AlsoNative(sum), histogram.AlsoNative(gain)})
}
