package histogram_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestADistributionIsUnpackedAsItWasPacked(t *testing.T) {
	extremes := []*translate.Distribution{
		{Count: math.MaxUint64, Bounds: []float64{1}, Counts: []uint64{math.MaxUint64, 0}, Sum: math.Inf(1), HasSum: true},
		{Count: 300, Scale: -10, ZeroCount: 100, ZeroThreshold: 0.5, Negative: translate.Buckets{Offset: math.MinInt32, Counts: []uint64{200}}, Max: -1, HasMax: true},
		{Count: 3, Quantiles: []translate.Quantile{{Quantile: 0.5, Value: 7}, {Quantile: 1, Value: -0.1}}},
	}
	var reused translate.Distribution
	testkit.Property(t, func(t *rapid.T) {
		for _, d := range append(extremes, testkit.AnyHistogram().Draw(t, "histogram").Points[0].Dist) {
			packed := histogram.Pack(d)
			require.Equal(t, d, packed.Unpack(nil))
			require.Equal(t, packed, histogram.Pack(packed.Unpack(&reused)), "nothing is left of the one before")
		}
	})
}
