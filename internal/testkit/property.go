package testkit

import (
	"flag"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/translate"
)

// Property checks a property with a fixed seed, unless -rapid.seed gives one.
func Property(t *testing.T, check func(*rapid.T)) {
	t.Helper()
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		require.NoError(t, flag.Set("rapid.seed", "1"))
	}
	require.NoError(t, flag.Set("rapid.nofailfile", "true"))
	rapid.Check(t, check)
}

// Record returns the histogram of some values: explicit if there are bounds.
func Record(bounds []float64, values ...float64) (translate.Kind, *translate.Distribution) {
	var r histogram.Recorder
	r.SetBounds(bounds)
	for _, v := range values {
		r.Record(v, 1)
	}
	if len(bounds) > 0 {
		return translate.Histogram, r.Take()
	}
	return translate.ExponentialHistogram, r.Take()
}

// Histogram returns a cumulative histogram of some values.
func Histogram(name string, bounds []float64, values ...float64) translate.Metric {
	kind, d := Record(bounds, values...)
	return Distribution(name, kind, d)
}

// Text draws strings that are rich in the characters that mean something in
// one format or another.
func Text() *rapid.Generator[string] {
	tricky := rapid.SampledFrom([]rune("ab01._-:|@/\\\"'{}=,#<> \n\r\t\x00é日\u2028"))
	return rapid.StringOfN(rapid.OneOf(tricky, tricky, rapid.Rune()), 0, 8, -1)
}

// AnyNumber draws integers and floats of every size.
func AnyNumber() *rapid.Generator[translate.Number] {
	return rapid.OneOf(rapid.Map(rapid.Int64(), translate.Int), rapid.Map(rapid.Float64(), translate.Float))
}

// AnyHistogram draws an explicit or exponential histogram named "h".
func AnyHistogram() *rapid.Generator[translate.Metric] {
	return rapid.Custom(func(t *rapid.T) translate.Metric {
		bounds := rapid.SampledFrom([][]float64{nil, {-2.5, 0, 1e-7, 0.1, 7, 1e21}, {10}}).Draw(t, "bounds")
		m := Histogram("h", bounds, rapid.SliceOfN(rapid.Float64Range(-1e6, 1e6), 1, 20).Draw(t, "values")...)
		return In(rapid.SampledFrom([]string{"", "ms", "s", "ns", "By"}).Draw(t, "unit"), m)
	})
}

// AnyBatch draws metrics of every kind, with awkward text in every field.
func AnyBatch() *rapid.Generator[[]translate.Resource] {
	attrs := rapid.Map(rapid.MapOfN(Text(), Text(), 0, 3), translate.NewAttrs)
	metric := rapid.Custom(func(t *rapid.T) translate.Metric {
		m := Gauge("", AnyNumber().Draw(t, "value"))
		switch rapid.IntRange(0, 3).Draw(t, "kind") {
		case 1:
			m.Kind = translate.Sum
			m.Monotonic = rapid.Bool().Draw(t, "monotonic")
			m.Delta = rapid.Bool().Draw(t, "delta")
		case 2:
			m = AnyHistogram().Draw(t, "histogram")
			m.Delta = rapid.Bool().Draw(t, "delta")
		case 3:
			m = Distribution("", translate.Summary, &translate.Distribution{
				Count: 3, Sum: 4.5, HasSum: true, Quantiles: []translate.Quantile{{Quantile: 0.999, Value: 2}},
			})
		}
		m.Name = Text().Draw(t, "name")
		m.Description = Text().Draw(t, "description")
		m.Points[0].Attrs = attrs.Draw(t, "attrs")
		return During(1, 2, m)
	})
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) translate.Resource {
		return translate.Resource{
			Attrs:   Attrs("service.name", Text().Draw(t, "service")),
			Metrics: rapid.SliceOfN(metric, 1, 5).Draw(t, "metrics"),
		}
	}), 1, 2)
}
