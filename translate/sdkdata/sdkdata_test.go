package sdkdata_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/sdk/instrumentation"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"
	"go.opentelemetry.io/otel/sdk/metric/metricdata/metricdatatest"
	"go.opentelemetry.io/otel/sdk/resource"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/sdkdata"
)

func TestEveryTypeSurvivesTheModel(t *testing.T) {
	attrs := attribute.NewSet(attribute.Int("i", 200), attribute.Bool("b", true), attribute.Float64("f", 1e21), attribute.String("s", "x"))
	start, end := time.Unix(1, 0), time.Unix(2, 0)
	want := metricdata.ResourceMetrics{
		Resource: resource.NewSchemaless(attribute.String("host.name", "a")),
		ScopeMetrics: []metricdata.ScopeMetrics{{Scope: instrumentation.Scope{Name: "s"}, Metrics: []metricdata.Metrics{
			{Name: "g", Description: "d", Unit: "By", Data: metricdata.Gauge[float64]{
				DataPoints: []metricdata.DataPoint[float64]{{Attributes: attrs, Time: end, Value: 1.5}},
			}},
			{Name: "s", Data: metricdata.Sum[int64]{
				Temporality: metricdata.DeltaTemporality, IsMonotonic: true,
				DataPoints: []metricdata.DataPoint[int64]{{StartTime: start, Time: end, Value: 1<<63 - 1}},
			}},
			{Name: "h", Data: metricdata.Histogram[float64]{
				Temporality: metricdata.CumulativeTemporality,
				DataPoints: []metricdata.HistogramDataPoint[float64]{
					{Count: 3, Sum: 9, Max: metricdata.NewExtrema(5.0), Bounds: []float64{2}, BucketCounts: []uint64{1, 2}},
				},
			}},
			{Name: "e", Data: metricdata.ExponentialHistogram[float64]{
				Temporality: metricdata.DeltaTemporality,
				DataPoints: []metricdata.ExponentialHistogramDataPoint[float64]{{
					Count: 4, Scale: 2, ZeroCount: 1, ZeroThreshold: 0.1,
					PositiveBucket: metricdata.ExponentialBucket{Offset: -1, Counts: []uint64{2}},
					NegativeBucket: metricdata.ExponentialBucket{Offset: 6, Counts: []uint64{1}},
				}},
			}},
			{Name: "q", Data: metricdata.Summary{DataPoints: []metricdata.SummaryDataPoint{
				{Count: 2, Sum: 3, QuantileValues: []metricdata.QuantileValue{{Quantile: 0.5, Value: 1}}},
			}}},
		}}},
	}
	got := sdkdata.ToResourceMetrics(sdkdata.FromResourceMetrics(&want, testkit.Strict(t))[0], testkit.Strict(t))
	metricdatatest.AssertEqual(t, want, *got)
}

func TestAnIntegerBesideAFloatStaysExact(t *testing.T) {
	m := translate.Metric{Name: "m", Points: []translate.Point{
		{Attrs: testkit.Attrs("k", "a"), Value: translate.Int(1<<53 + 1)},
		{Attrs: testkit.Attrs("k", "b"), Value: translate.Float(0.5)},
		{Attrs: testkit.Attrs("k", "c"), NoValue: true},
	}}
	var problems testkit.Problems
	rm := sdkdata.ToResourceMetrics(testkit.Batch(m)[0], problems.Report)
	require.Equal(t, map[string]string{"gauge m{k=a}": "9007199254740993", "gauge m{k=b}": "0.5"},
		testkit.Values(sdkdata.FromResourceMetrics(rm, testkit.Strict(t))))
	assert.Zero(t, problems.One(t, translate.Lossy, "no value").Dropped)
}

func Example() {
	rm := sdkdata.ToResourceMetrics(translate.Resource{Metrics: []translate.Metric{
		{Name: "queue.depth", Kind: translate.Gauge, Points: []translate.Point{{Value: translate.Int(17)}}},
	}}, func(p translate.Problem) { fmt.Println(p) })
	m := rm.ScopeMetrics[0].Metrics[0]
	fmt.Println(m.Name, m.Data.(metricdata.Gauge[int64]).DataPoints[0].Value)
	// Output: queue.depth 17
}

func TestIntegersAndFloatsOfOneSeriesStayInOrder(t *testing.T) {
	for _, whole := range []int64{2, 1<<53 + 1} {
		m := translate.Metric{Name: "m", Points: []translate.Point{{Value: translate.Float(40.5)}, {Value: translate.Int(whole)}, {Value: translate.Float(0.5)}}}
		got := testkit.Points(sdkdata.FromResourceMetrics(testkit.SDKData(t, m), testkit.Strict(t)), "gauge m")
		assert.True(t, slices.EqualFunc(m.Points, got, func(a, b translate.Point) bool { return a.Value.Compare(b.Value) == 0 }), got)
	}
}
