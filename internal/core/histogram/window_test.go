package histogram_test

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

func TestAWindowHasTheQuantilesOfItsLatestAges(t *testing.T) {
	const age, ages = 10, 3
	quantiles := []float64{0, 0.01, 0.5, 0.9, 0.99, 1}
	type sample struct {
		value  float64
		weight uint64
		age    int64
	}
	value := rapid.OneOf(rapid.Float64Range(90, 110), rapid.Float64Range(1e-300, 1e300), rapid.Float64Range(-1e300, -1e-300), rapid.Just(0.0))
	weight := rapid.SampledFrom([]uint64{1, 2, 63, 64, 1 << 16, 1 << 40})
	testkit.Property(t, func(t *rapid.T) {
		w := histogram.NewWindow(age*ages, ages, 0)
		var all []sample
		var now int64
		for range rapid.IntRange(1, 12).Draw(t, "intervals") {
			now += rapid.Int64Range(0, 4*age).Draw(t, "passed")
			for range rapid.IntRange(0, 3).Draw(t, "lines") {
				values, n := rapid.SliceOfN(value, 0, 32).Draw(t, "values"), weight.Draw(t, "weight")
				w.RecordAll(values, n)
				for _, v := range values {
					all = append(all, sample{v, n, now / age})
				}
			}
			all = slices.DeleteFunc(all, func(s sample) bool { return s.age <= now/age-ages })
			slices.SortFunc(all, func(a, b sample) int { return cmp.Compare(a.value, b.value) })
			upTo := []float64{0}
			for i, s := range all {
				upTo = append(upTo, upTo[i]+float64(s.weight))
			}
			for _, q := range w.Take(now, quantiles).Quantiles {
				if len(all) == 0 {
					require.True(t, math.IsNaN(q.Value))
					continue
				}
				i, _ := slices.BinarySearch(upTo[1:], q.Quantile*upTo[len(all)])
				require.InDelta(t, all[i].value, q.Value, 0.011*math.Abs(all[i].value), "quantile %v", q.Quantile)
			}
		}
	})
}
