package scrape

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestAMarkerHasWhatTheSeriesHad(t *testing.T) {
	histogram := func(at int64, bounds ...float64) []translate.Metric {
		return []translate.Metric{testkit.During(1, at, testkit.Histogram("d", bounds, 3))}
	}
	summary := func(at int64, quantile float64) []translate.Metric {
		d := &translate.Distribution{Count: 1, Sum: 3, HasSum: true, Quantiles: []translate.Quantile{{Quantile: quantile, Value: 3}}}
		return []translate.Metric{testkit.During(1, at, testkit.Distribution("d", translate.Summary, d))}
	}
	for name, c := range map[string]struct {
		before, after []translate.Metric
		markedAt      int64
	}{
		"a histogram leaves":  {before: histogram(10, 1, 5), markedAt: 20e9},
		"a summary leaves":    {before: summary(10, 0.5), markedAt: 20e9},
		"a bound leaves":      {before: histogram(10, 1, 5), after: histogram(20, 2, 5), markedAt: 19.999e9},
		"a quantile leaves":   {before: summary(10, 0.5), after: summary(20, 0.9), markedAt: 19.999e9},
		"a bound is added":    {before: histogram(10, 1, 5), after: histogram(20, 1, 2, 5)},
		"a summary continues": {before: summary(10, 0.5), after: summary(20, 0.5)},
	} {
		var last lastPage
		last.replace(c.before, 10e9)
		ended := last.replace(c.after, 20e9)
		if c.markedAt == 0 {
			assert.Empty(t, ended, name)
			continue
		}
		require.Len(t, ended, 1, name)
		marker, had := ended[0].Points[0], c.before[0].Points[0].Dist
		assert.True(t, marker.NoValue, name)
		assert.Equal(t, c.markedAt, marker.Time, name)
		assert.Equal(t, had, marker.Dist, name)
	}
}
