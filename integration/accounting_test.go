package integration_test

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

// own adds up the series of one of a Collector's own metrics that have some labels.
func own(t require.TestingT, c *harness.Collector, name string, labels ...string) (total int64) {
	page, err := harness.Get(c.Telemetry)
	require.NoError(t, err)
	for _, m := range regexp.MustCompile(`(?m)^otelcol_`+name+`(\{.*\})? (\S+)$`).FindAllStringSubmatch(string(page), -1) {
		if !slices.ContainsFunc(labels, func(l string) bool { return !strings.Contains(m[1], l) }) {
			v, err := strconv.ParseFloat(m[2], 64)
			require.NoError(t, err)
			total += int64(v)
		}
	}
	return total
}

func (b *bridge) accepted(t require.TestingT) int64 {
	return own(t, b.Collector, "legacybridge_records", "receiver=")
}

func (b *bridge) dropped(t require.TestingT, reason string) int64 {
	return own(t, b.Collector, "legacybridge_dropped", `reason="`+reason)
}

// awaitAccounted waits until the bridge's own metrics explain every record sent to it.
func (b *bridge) awaitAccounted(sent int) {
	b.t.Helper()
	testkit.Eventually(b.t, func(c *assert.CollectT) { assert.EqualValues(c, sent, b.accepted(c)+b.dropped(c, "")) })
}

// assertQuiet checks that the log was not flooded.
func (b *bridge) assertQuiet() {
	b.t.Helper()
	assert.Less(b.t, strings.Count(b.Log(), "\twarn\t"), 60)
}

// increments returns, in a push format, one increment for each of some keys.
func increments(format string, from, to int) string {
	var out strings.Builder
	for i := from; i < to; i++ {
		if format == "statshero" {
			out.WriteString(testkit.Frame(fmt.Sprintf("k%d:1|m", i)))
		} else {
			fmt.Fprintf(&out, `{"v":3,"time":1,"event":{"name":"k%d","vset":{"value":{"value":1,"type":"differential"}}}}`+"\n", i)
		}
	}
	return out.String()
}

var increment = regexp.MustCompile(`(?m):(\d+)\|m$|"value":(\d+),"type":"differential"}}}}$`)

// written adds up the increments in the output of a push exporter.
func written(text string) (total int) {
	for _, m := range increment.FindAllStringSubmatch(text, -1) {
		n, _ := strconv.Atoi(m[1] + m[2])
		total += n
	}
	return total
}

// delivered adds up the sums that have reached the bridge's file.
func (b *bridge) delivered() (total int64) {
	for _, res := range b.output() {
		for _, m := range res.Metrics {
			for _, p := range m.Points {
				total += p.Value.Int64()
			}
		}
	}
	return total
}

// listening returns a push receiver's settings for TCP.
func listening(format, address, more string) string {
	if format == "statshero" {
		more = "aggregation_interval: 50ms, " + more
	}
	return fmt.Sprintf("%s: {endpoint: %q, transport: tcp, %s}", format, address, more)
}

// sending returns a push exporter's settings for TCP, with quick retries.
func sending(format, address, more string) string {
	return fmt.Sprintf("%s: {endpoint: %q, transport: tcp, retry_on_failure: {initial_interval: 20ms, max_interval: 100ms}, %s}", format, address, more)
}

func eachPushFormat(t *testing.T, test func(t *testing.T, format string)) {
	for _, format := range []string{"statshero", "seismometer"} {
		t.Run(format, func(t *testing.T) { test(t, format) })
	}
}

func awaitWritten(t *testing.T, sink *testkit.Sink, want int) {
	t.Helper()
	testkit.Eventually(t, func(c *assert.CollectT) { assert.Equal(c, want, written(sink.Text())) })
}
