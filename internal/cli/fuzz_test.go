package cli_test

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func convert(t *testing.T, input []byte, from, to string) result {
	t.Helper()
	return run(t, string(input), "convert", "--from", from, "--to", to)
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
		to := append(formats, "table")[choice%6]
		written := convert(t, input, "auto", to).stdout
		if to == "table" {
			require.NotContains(t, written, "\x1b")
			return
		}
		// Whatever is written can be read.
		back := convert(t, []byte(written), to, "table")
		require.Zero(t, back.status, "%s in %.300s", back.stderr, written)
	})
}
