package convert_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/convert"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func run(t require.TestingT, input []byte, from, to string, report translate.Reporter) ([]byte, error) {
	var out bytes.Buffer
	sink, err := convert.NewSink(convert.WriteConfig{To: to}, &out)
	require.NoError(t, err)
	reader, err := convert.NewReader(convert.ReadConfig{From: from}, sink)
	require.NoError(t, err)
	err = reader.Read(bytes.NewReader(input), report)
	require.NoError(t, sink.Close())
	return out.Bytes(), err
}

// FuzzConvert covers detection, the file readers and, through OTLP, every
// encoder on metrics that no decoder of ours would make.
func FuzzConvert(f *testing.F) {
	otlp := func(metric string) string {
		return `{"resourceMetrics":[{"scopeMetrics":[{"metrics":[{"name":"m","unit":"s",` + metric + `}]}]}]}`
	}
	for _, seed := range []string{
		"\ufeff1|6\r\na:1|m\r\n\r\n1|5\nb:2|h1|0\n", `["a:1|c"]`, "v: 3\ntime: 1\nevent: &e {name: a, vset: {b: {value: 1}}}\n---\n- *e\n",
		"[{\n\"v\":3,\"time\":1,\"event\":{\"name\":\"a\",\"state\":{\"value\":\"b\"}}\n},\n{", "\xff\xfea\x00 \x001\x00",
		otlp(`"sum":{"aggregationTemporality":1,"isMonotonic":true,"dataPoints":[{"asDouble":1.5,"startTimeUnixNano":"1","timeUnixNano":"2"}]}`),
		otlp(`"histogram":{"aggregationTemporality":2,"dataPoints":[{"count":3,"sum":9,"min":1,"max":5,"bucketCounts":[1,2],"explicitBounds":[2]},{"count":4}]}`),
		otlp(`"exponentialHistogram":{"aggregationTemporality":1,"dataPoints":[{"count":30000,"scale":2,"zeroCount":1,"negative":{"offset":-1,"bucketCounts":[29999]}},{}]}`),
		otlp(`"summary":{"dataPoints":[{"count":2,"sum":3,"quantileValues":[{"quantile":0.5,"value":1},{"quantile":0.6}]}]}`),
	} {
		for to := range uint8(6) {
			f.Add([]byte(seed), to)
		}
	}
	f.Fuzz(func(t *testing.T, input []byte, choice uint8) {
		to := append(convert.Formats(), convert.Table)[choice%6]
		written, _ := run(t, input, convert.Auto, to, testkit.Ignore)
		if to == convert.Table {
			require.NotContains(t, string(written), "\x1b")
			return
		}
		// Whatever is written can be read.
		_, err := run(t, written, to, convert.Table, func(p translate.Problem) { require.Zero(t, p.Dropped, "%v in %.300s", p, written) })
		require.NoError(t, err)
	})
}
