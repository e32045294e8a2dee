package seismometer_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

func throughOTLP(t *testing.T, report translate.Reporter, lines ...string) []translate.Resource {
	d, err := seismometer.NewDecoder(seismometer.DecoderConfig{})
	require.NoError(t, err)
	d.Read([]byte(strings.Join(lines, "\n")), netip.AddrPort{}, report)
	batch, _ := d.Take()
	return collectordata.FromMetrics(collectordata.ToMetrics(batch), testkit.Strict(t))
}

func TestKeysThatTheSchemaLacksGoOnInEveryPlace(t *testing.T) {
	messages := []string{
		`{"team":"db","v":3,"time":5,"location":{},"event":{"name":"a","runbook":{"url":"<x>","steps":[1, null]},` +
			`"state":{"since":9007199254740993,"value":"ok","severity":"expected"},"vset":{"n":{"value":1},` +
			`"m":{"value":2,"probe":"df","threshold_high":[{"by":"ann","name":"full","value":9,"severity":"error"},{"name":"high","value":8,"severity":"warning"}]}}}}`,
		`{"v":3,"time":5,"location":{},"event":{"name":"c","vset":{"x":{"value":1,"threshold_high":[` +
			`{"name":"full","value":5,"severity":"warning","by":"ann"},{"name":"full","value":6,"severity":"error","page":true}]}}}}`,
		`{"v":3,"time":5,"location":{},"event":{"name":"b","vset":{"value":{"value":1}}},"try":1}`,
		`{"v":3,"time":5,"location":{},"event":{"name":"b","vset":{"value":{"value":2}}}}`,
	}
	lines := encode(t, seismometer.EncoderConfig{}, testkit.Strict(t), throughOTLP(t, testkit.Strict(t), messages...))
	require.Len(t, lines, len(messages))
	for i, line := range lines {
		assert.JSONEq(t, messages[i], line)
	}
	assert.Contains(t, lines[0], `"since":9007199254740993`)
}

func TestUnknownKeysHaveALimit(t *testing.T) {
	const plain = `{"v":3,"time":5,"location":{},"event":{"name":"b","vset":{"value":{"value":1}}}`
	var problems testkit.Problems
	batch := throughOTLP(t, problems.Report, plain+`,"dump":"`+strings.Repeat("x", 16<<10)+`"}`)
	problems.One(t, translate.Lossy, "more than 16 KiB")
	assert.Equal(t, []string{plain + "}\n"}, encode(t, seismometer.EncoderConfig{}, testkit.Strict(t), batch))
}

func TestMetadataCanAddNoLineAndRepeatNoKey(t *testing.T) {
	const plain = `{"v":3,"time":5,"location":{},"event":{"name":"b","vset":{"value":{"value":1}}}`
	for text, want := range map[string]string{"{\"message\":{\"time\":9,\"a\":[\n1]}}": `,"a":[1]`, `{"message":{"a":1}}\n{}`: "", "oops": ""} {
		batch := throughOTLP(t, testkit.Strict(t), plain+"}")
		m := &batch[0].Metrics[0]
		m.Metadata = m.Metadata.With("seismometer.unknown", text)
		assert.Equal(t, []string{plain + want + "}\n"}, encode(t, seismometer.EncoderConfig{}, testkit.Strict(t), batch))
	}
}

func TestAPlainLinesErrorNamesWhatItsTagMayNotHold(t *testing.T) {
	for line, want := range map[string]string{"disk.used;fs=/var 12 1766190000": `may not hold ";"`, "débit 1 1": `may not hold "é"`, "a..b 1 1": "two in a row"} {
		var problems testkit.Problems
		throughOTLP(t, problems.Report, line)
		problems.One(t, translate.Malformed, want)
	}
}

func TestTheLimitCountsOnlyTheUnknownKeysAndTheirValues(t *testing.T) {
	var set []string
	for i := range 1000 {
		set = append(set, fmt.Sprintf(`"value_number_%d":{"value":1,"probe":"df"}`, i))
	}
	line := `{"v":3,"time":5,"location":{},"event":{"name":"b","vset":{` + strings.Join(set, ",") + `}}}`
	assert.JSONEq(t, line, encode(t, seismometer.EncoderConfig{}, testkit.Strict(t), throughOTLP(t, testkit.Strict(t), line))[0])
}
