package statshero_test

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

var (
	epoch  = time.Unix(1000, 0)
	nobody netip.AddrPort
	frame  = testkit.Frame
)

func newAggregator(t require.TestingT, cfg statshero.AggregatorConfig) *statshero.Aggregator {
	a, err := statshero.NewAggregator(cfg, epoch)
	require.NoError(t, err)
	return a
}

// interval reads datagrams and flushes some seconds after the epoch.
func interval(a *statshero.Aggregator, seconds int, report translate.Reporter, datagrams ...string) []translate.Resource {
	for _, d := range datagrams {
		a.ReadDatagram([]byte(d), nobody, report)
	}
	var all []translate.Resource
	a.Flush(epoch.Add(time.Duration(seconds)*time.Second), func(batch []translate.Resource) bool {
		all = append(all, batch...)
		return true
	})
	return all
}

func read(t require.TestingT, report translate.Reporter, datagrams ...string) []translate.Resource {
	return interval(newAggregator(t, statshero.AggregatorConfig{}), 10, report, datagrams...)
}

func gzipFrame(t testing.TB, body string) string {
	t.Helper()
	var buf bytes.Buffer
	w := gzip.NewWriter(&buf)
	_, err := w.Write([]byte(body))
	require.NoError(t, err)
	require.NoError(t, w.Close())
	return fmt.Sprintf("1|%d\n%s", buf.Len(), &buf)
}

func TestSpecificationExamplesAreReadAndWrittenByteForByte(t *testing.T) {
	for message, want := range map[string]map[string]string{
		"1|26\nmyWebservice.requests:1|m\n":     {"sum myWebservice.requests": "1"},
		"1|29\nsomeHost.cpuJiffies:12345|mr\n":  {"sum someHost.cpuJiffies": "12345"},
		"1|30\nmyWebservice.requestTime:85|h\n": {"histogram myWebservice.requestTime": "count=1 sum=85"},
		"1|56\nmyWebservice.requests:1|m\nmyWebservice.requestTime:90|h\n": {
			"sum myWebservice.requests": "1", "histogram myWebservice.requestTime": "count=1 sum=90",
		},
	} {
		batch := read(t, testkit.Strict(t), message)
		assert.Equal(t, want, testkit.Values(batch))
		assert.Equal(t, []string{message}, frames(newEncoder(t, statshero.EncoderConfig{}), batch, testkit.Strict(t)))
	}
}

func TestRealClientWithItsStreamSplitAnywhere(t *testing.T) {
	capture := testkit.Capture(t, "statshero/client.shp")
	for _, step := range []int{1, 2, 3, 7, 100, len(capture)} {
		a := newAggregator(t, statshero.AggregatorConfig{})
		var pending []byte
		for piece := range slices.Chunk(capture, step) {
			pending = append(pending, piece...)
			n, _, ok := a.ReadStream(pending, false, nobody, testkit.Strict(t))
			require.True(t, ok)
			pending = pending[n:]
		}
		require.Empty(t, pending)
		batch := interval(a, 10, nil)
		require.Len(t, testkit.Values(batch), 12+18)
		meter, count := testkit.Find(t, batch, "sum chef_api.application.allRequests")
		timer, p := testkit.Find(t, batch, "histogram chef_api.application.allRequests")
		assert.Equal(t, translate.Int(6), count.Value)
		assert.Equal(t, []float64{6, 164, 0, 110}, []float64{float64(p.Dist.Count), p.Dist.Sum, p.Dist.Min, p.Dist.Max})
		assert.Equal(t, "ms", timer.Unit)
		assert.NotEqual(t, meter.Scope, timer.Scope, "one name with two types needs two scopes")
	}
}

func TestRealClientInStatsDMode(t *testing.T) {
	var datagrams []string
	require.NoError(t, json.Unmarshal(testkit.Capture(t, "statshero/client-statsd-mode.json"), &datagrams))
	values := testkit.Values(read(t, testkit.Strict(t), datagrams...))
	assert.Equal(t, "6", values["sum chef_api.application.allRequests"])
	assert.Equal(t, "count=6 sum=160", values["histogram chef_api.application.allRequests"]) // 16+3+0+25+111+5
}

func TestValues(t *testing.T) {
	for name, c := range map[string]struct{ datagram, label, want string }{
		"a rate divides a meter":         {frame("a:3|m|@0.1"), "sum a", "30"},
		"thirds add up":                  {frame("a:1|m|@0.3", "a:1|m|@0.3", "a:1|m|@0.3"), "sum a", "10"},
		"a tiny rate is exact":           {frame("a:9007199254741|m|@0.00001"), "sum a", "900719925474100000"},
		"a rate weighs a timer's count":  {frame("a:50|h|@0.1"), "histogram a", "count=10 sum=500"},
		"a rate never scales a gauge":    {frame("a:50|g|@0.1"), "gauge a", "50"},
		"a rate never scales a reading":  {frame("a:50|mr|@0.1"), "sum a", "50"},
		"the last gauge wins":            {frame("a:1|g", "a:7|g"), "gauge a", "7"},
		"a framed sign is absolute":      {frame("a:10|g", "a:-3|g"), "gauge a", "-3"},
		"a StatsD sign is relative":      {"a:10|g\na:-3|g\na:+1|g", "gauge a", "8"},
		"StatsD has fractions":           {"a:1.5|ms\r\na:2|ms|@1", "histogram a", "count=2 sum=3.5"},
		"the largest integer is exact":   {frame("a:9223372036854775806|m", "a:1|m"), "sum a", "9223372036854775807"},
		"a larger one becomes a double":  {frame("a:9223372036854775807|m", "a:1|m"), "sum a", "9.223372036854776e+18"},
		"the last line feed is optional": {"1|5\na:4|m", "sum a", "4"},
		"a body may be compressed":       {gzipFrame(t, "a:4|m\na:5|m\n"), "sum a", "9"},
	} {
		assert.Equal(t, map[string]string{c.label: c.want}, testkit.Values(read(t, testkit.Strict(t), c.datagram)), name)
	}
}

func TestABadLineCostsOnlyItself(t *testing.T) {
	for line, cause := range map[string]string{
		"nothing": "KEY:VALUE|TYPE", "b:1": "KEY:VALUE|TYPE", "b:|m": "not a number", "b:NaN|g": "not a number", "b:1e308|m": "1e100", "b:1:2|m": "not a number",
		"b:1|c": "the type", "b:1|": "the type", "b:-1|m": "negative", "b:-1|mr": "negative",
		"b:1|m|@0": "sample rate", "b:1|m|@2": "sample rate", "b:1|m|#tag": "sample rate", "b:1|m|": "sample rate",
		":1|m": "key", "\xff:1|m": "UTF-8", "\x1b[0m:1|m": "control", strings.Repeat("k", 1025) + ":1|m": "1024",
	} {
		var problems testkit.Problems
		assert.Equal(t, map[string]string{"sum a": "3"}, testkit.Values(read(t, problems.Report, frame("a:1|m", line, "a:2|m"))))
		p := problems.One(t, translate.Malformed, cause)
		assert.Equal(t, [2]int{1, 3}, [2]int{p.Dropped, p.Line}, line)
	}
}

func TestAHistogramsCountNeverWraps(t *testing.T) {
	var problems testkit.Problems
	batch := read(t, problems.Report, frame(slices.Repeat([]string{"a:1|h|@0.000000000000001"}, 9234)...))
	assert.Equal(t, int64(9223e15), testkit.Total(batch, "histogram a"))
	assert.Equal(t, 11, problems.Dropped(translate.Malformed))
}

func TestABadDatagramIsRefusedWithTheCause(t *testing.T) {
	for _, c := range []struct {
		datagram string
		reason   translate.Reason
		cause    string
		dropped  int
	}{
		{"1|5\na:1|m\nb:1|m\n", translate.BadFrame, "length of 5 but the body has 12", 2},
		{"1|99\na:1|m\n", translate.BadFrame, "length of 99", 1},
		{"2|6\na:1|m\n", translate.Version, "version 2", 1},
		{"1|2\r\na:1|m\n", translate.BadFrame, "header", 1},
		{"1|99999999999999999999\n", translate.TooLarge, "1 MiB", 1},
		{"1|4\n\x1f\x8bxx", translate.BadFrame, "gzip", 1},
		{gzipFrame(t, strings.Repeat("\n", 8<<20+1)), translate.TooLarge, "8 MiB", 1},
	} {
		var problems testkit.Problems
		assert.Empty(t, read(t, problems.Report, c.datagram))
		assert.Equal(t, c.dropped, problems.One(t, c.reason, c.cause).Dropped)
	}
}

func TestABrokenStreamKeepsItsEarlierFrames(t *testing.T) {
	for rest, cause := range map[string]string{
		"1|2\r\n":        "header",
		"1|5\nb:7|mr\n":  "inside a line", // read as it stands, a reading would become an increment
		"1|20\nb:7|m\nc": "ended inside a frame",
	} {
		a := newAggregator(t, statshero.AggregatorConfig{})
		var problems testkit.Problems
		_, accepted, ok := a.ReadStream([]byte(frame("a:1|m")+rest), true, nobody, problems.Report)
		assert.False(t, ok)
		assert.Equal(t, 1, accepted)
		assert.Equal(t, map[string]string{"sum a": "1"}, testkit.Values(interval(a, 1, nil)))
		problems.One(t, translate.BadFrame, cause)
	}
}

func TestAKnownKeyAllocatesNothing(t *testing.T) {
	from := netip.MustParseAddrPort("127.0.0.1:1")
	data := []byte(frame("app.application.allRequests:1|m", "app.application.allRequests:85|h", "b:1.5|g", "c:9|mr", "d:1|m|@0.25"))
	for _, cfg := range []statshero.AggregatorConfig{{}, {Preset: statshero.PresetStatsHero, SplitBySender: true}} {
		a, report := newAggregator(t, cfg), testkit.Strict(t)
		assert.Zero(t, testing.AllocsPerRun(100, func() {
			a.ReadDatagram(data, from, report)
			a.ReadStream(data, false, from, report)
		}))
	}
}
