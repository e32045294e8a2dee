package collectordata_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

const everyType = `{"resourceMetrics":[{"resource":{"attributes":[{"key":"host.name","value":{"stringValue":"a"}}]},
"scopeMetrics":[{"scope":{"name":"s"},"metrics":[
{"name":"g","description":"d","unit":"By","metadata":[{"key":"k","value":{"stringValue":"v"}}],"gauge":{"dataPoints":[
 {"attributes":[{"key":"b","value":{"boolValue":true}},{"key":"f","value":{"doubleValue":0.5}},{"key":"i","value":{"intValue":"200"}}],"timeUnixNano":"2","asDouble":1.5},
 {"timeUnixNano":"2","flags":1}]}},
{"name":"s","sum":{"aggregationTemporality":1,"isMonotonic":true,"dataPoints":[{"startTimeUnixNano":"1","timeUnixNano":"2","asInt":"9223372036854775807"}]}},
{"name":"h","histogram":{"aggregationTemporality":2,"dataPoints":[{"count":"3","sum":9,"max":5,"bucketCounts":["1","2"],"explicitBounds":[2]}]}},
{"name":"e","exponentialHistogram":{"aggregationTemporality":1,"dataPoints":[{"count":"4","min":-3,"scale":2,"zeroCount":"1","zeroThreshold":0.1,
 "positive":{"offset":-1,"bucketCounts":["2"]},"negative":{"offset":6,"bucketCounts":["1"]}}]}},
{"name":"q","summary":{"dataPoints":[{"count":"2","sum":3,"quantileValues":[{"quantile":0.5,"value":1}]}]}}]}]}]}`

func TestEveryTypeSurvivesTheModel(t *testing.T) {
	md, err := new(pmetric.JSONUnmarshaler).UnmarshalMetrics([]byte(everyType))
	require.NoError(t, err)
	got, err := new(pmetric.JSONMarshaler).MarshalMetrics(collectordata.ToMetrics(collectordata.FromMetrics(md, testkit.Strict(t))))
	require.NoError(t, err)
	require.JSONEq(t, everyType, string(got))
}

func TestASumWithNoTemporalityIsRefused(t *testing.T) {
	md, err := new(pmetric.JSONUnmarshaler).UnmarshalMetrics([]byte(strings.Replace(everyType, `"aggregationTemporality":1,`, "", 1)))
	require.NoError(t, err)
	var problems testkit.Problems
	require.Len(t, collectordata.FromMetrics(md, problems.Report)[0].Metrics, 4)
	require.Equal(t, 1, problems.One(t, translate.Malformed, "neither delta nor cumulative").Dropped)
}

func Example() {
	md := collectordata.ToMetrics([]translate.Resource{{Metrics: []translate.Metric{
		{Name: "queue.depth", Kind: translate.Gauge, Points: []translate.Point{{Value: translate.Int(17)}}},
	}}})
	m := md.ResourceMetrics().At(0).ScopeMetrics().At(0).Metrics().At(0)
	fmt.Println(m.Name(), m.Type(), m.Gauge().DataPoints().At(0).IntValue())
	// Output: queue.depth Gauge 17
}
