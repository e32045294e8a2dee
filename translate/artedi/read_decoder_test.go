package artedi_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
)

func newDecoder(t require.TestingT) *artedi.Decoder {
	d, err := artedi.NewDecoder(artedi.DecoderConfig{})
	require.NoError(t, err)
	return d
}

func decodeAt(t require.TestingT, d *artedi.Decoder, seconds int64, report translate.Reporter, page string) []translate.Resource {
	metrics, err := d.Decode([]byte(page), time.Unix(seconds, 0), report)
	require.NoError(t, err)
	return testkit.Batch(metrics...)
}

func decode(t require.TestingT, report translate.Reporter, page string) []translate.Resource {
	return decodeAt(t, newDecoder(t), 1, report, page)
}

func TestEveryReleaseGivesWhatWasObserved(t *testing.T) {
	const inherited = "service=storage,zone=east-1}"
	for file, bounds := range map[string][2]int{"v1.0.0.txt": {17, 5}, "v1.4.1.txt": {22, 5}, "v2.0.3.txt": {4, 4}} {
		batch := decode(t, testkit.Strict(t), string(testkit.Capture(t, "artedi/"+file)))
		require.Len(t, testkit.Values(batch), 6)
		assert.Subset(t, testkit.Values(batch), map[string]string{
			"sum http_requests_completed{code=200,method=getobject," + inherited: "42", "gauge open_connections{backend=db2," + inherited: "0.25",
		})
		for i, method := range []string{"getobject", "putobject"} {
			m, p := testkit.Find(t, batch, "histogram http_request_latency_ms{method="+method+","+inherited)
			require.Len(t, p.Dist.Bounds, bounds[i])
			_, want := testkit.Record(p.Dist.Bounds, [][]float64{{3, 7, 7, 42, 260, 1111}, {18}}[i]...)
			assert.Equal(t, &translate.Distribution{Count: want.Count, Sum: want.Sum, HasSum: true, Bounds: want.Bounds, Counts: want.Counts}, p.Dist)
			assert.Equal(t, "time to answer", m.Description)
			assert.EqualValues(t, 1e9, p.Time, "the time of the scrape, not of the last change")
		}
	}
}

func TestEdges(t *testing.T) {
	assert.Equal(t, map[string]string{
		"sum plain_total": "1", "gauge odd_values{k=big}": "1e+21", "gauge odd_values{k=small}": "1e-07",
		"gauge odd_values{k=inf}": "+Inf", "gauge odd_values{k=neginf}": "-Inf", "gauge odd_values{k=quote \" back \\ nl \n é}": "1",
		"histogram lat_seconds": "count=2 sum=12.03", `histogram by_path{path=/a"b}`: "count=1 sum=0.5",
	}, testkit.Values(decode(t, testkit.Strict(t), string(testkit.Capture(t, "artedi/v2.0.3-edges.txt")))))
}

func TestUnescapedLabelsCannotAddASeries(t *testing.T) {
	const raw = "a\\n\"} 1\nforged 9\n"
	page := "# TYPE h histogram\n" + `h{z="1",p="a\\n\"} 1\nforged 9\n",le="+Inf"} 2` + "\n" +
		`h_count{z="1",p="` + raw + "\"} 2\n" + `h_sum{z="1",p="` + raw + "\"} 5\noops\n"
	var problems testkit.Problems
	assert.Equal(t, map[string]string{"histogram h{p=" + raw + ",z=1}": "count=2 sum=5"}, testkit.Values(decode(t, problems.Report, page)))
	assert.Equal(t, 9, problems.One(t, translate.Malformed, "oops").Line)
}

func TestVersion1EscapesNothing(t *testing.T) {
	assert.Equal(t, map[string]string{`gauge g{dir=C:\,q=say "hi"} 2}`: "1"},
		testkit.Values(decode(t, testkit.Strict(t), `g{dir="C:\",q="say "hi"} 2"} 1`+"\n")))
}

func TestAStandardPage(t *testing.T) {
	batch := decode(t, testkit.Strict(t), "# a comment\r\n"+`# HELP h two\nlines
# TYPE h histogram
h_bucket{le="1"} 1
h_bucket{le="+Inf"} 3
  bare:name	7  1395066363000
h_sum 9
h_count 3
# TYPE s summary
s{quantile="0.5", k = "v",} 2
s_count{k="v"} 4
s_sum{k="v"} 8
# TYPE g gauge
g{le="5"} NaN
# TYPE big counter
big 9007199254740993

`)
	assert.Equal(t, map[string]string{
		"histogram h": "count=3 sum=9", "gauge bare:name": "7", "summary s{k=v}": "count=4 sum=8", "gauge g{le=5}": "NaN", "sum big": "9007199254740993",
	}, testkit.Values(batch))
	m, _ := testkit.Find(t, batch, "histogram h")
	assert.Equal(t, "two\nlines", m.Description)
}

func TestNamesInQuotes(t *testing.T) {
	batch := decode(t, testkit.Strict(t), `# HELP "http.\"wait\"" Waits.
# TYPE "http.\"wait\"" histogram
{"http.\"wait\"_bucket","é.k"="a\"",le="1"} 1
{"http.\"wait\"_bucket", "é.k"="a\"", le="+Inf"} 3
{"http.\"wait\"_sum","é.k"="a\""} 9
{"é.k"="a\"","http.\"wait\"_count"} 3
# TYPE "größe total" counter
{"größe total"} 7
plain{"a.b"="c"} 1
`)
	assert.Equal(t, map[string]string{`histogram http."wait"{é.k=a"}`: "count=3 sum=9", "sum größe total": "7", "gauge plain{a.b=c}": "1"}, testkit.Values(batch))
	m, p := testkit.Find(t, batch, `histogram http."wait"{é.k=a"}`)
	assert.Equal(t, "Waits.", m.Description)
	assert.Equal(t, []uint64{1, 2}, p.Dist.Counts)
}

func TestABadLineCostsOnlyItself(t *testing.T) {
	for _, line := range []string{
		"b", "b{", `b{k="v} 1`, `b{k=v} 1`, `b{k="v",k="w"} 1`, "b{} x", "b 1 x", "b 0x10", "1b 1", "b-1", "b{k=\"\xff\"} 1",
		"a 2", `a{k="v"} -1`, `h{} 1`, `h{le="x"} 1`, `{k="v"} 1`, `{""} 1`, `{"b","d"} 1`, `b{"d"} 1`, "{\"\xff\"} 1", `{"b} 1`,
	} {
		var problems testkit.Problems
		batch := decode(t, problems.Report, "# TYPE h histogram\n# TYPE a counter\na 1\n"+line+"\nc 3\n")
		assert.Equal(t, map[string]string{"sum a": "1", "gauge c": "3"}, testkit.Values(batch), line)
		p := problems.One(t, translate.Malformed, "")
		assert.Equal(t, [2]int{1, 4}, [2]int{p.Dropped, p.Line}, line)
	}
}

func TestContradictoryBucketsAreReportedAndNeverNegative(t *testing.T) {
	const head = "# TYPE h histogram\nh{le=\"1\"} 5\n"
	for _, buckets := range []string{"h{le=\"2\"} 3\n", "h{le=\"2\"} 7\n", "h{le=\"1.0\"} 5\n", "h{le=\"2\"} 5.5\n"} {
		var problems testkit.Problems
		_, p := testkit.Find(t, decode(t, problems.Report, head+buckets+"h{le=\"+Inf\"} 6\nh_count 6\nh_sum 4\n"), "histogram h")
		assert.Equal(t, &translate.Distribution{Count: 6, Sum: 4, HasSum: true, Counts: []uint64{6}}, p.Dist)
		problems.One(t, translate.Malformed, "contradict")
	}
	var problems testkit.Problems
	assert.Empty(t, testkit.Values(decode(t, problems.Report, head+"h{le=\"+Inf\"} 6\nh_count 7\n")))
	problems.One(t, translate.Malformed, "contradicts the +Inf bucket")
}

func TestGrowingBoundsAreNoRestartButAFallIs(t *testing.T) {
	d := newDecoder(t)
	var starts []int64
	for i, lines := range []string{"h{le=\"9\"} 2\nh_count 2\n", "h{le=\"9\"} 2\nh{le=\"81\"} 3\nh_count 3\n", "h_count 1\n"} {
		_, p := testkit.Find(t, decodeAt(t, d, int64(i+1), testkit.Strict(t), "# TYPE h histogram\n"+lines), "histogram h")
		starts = append(starts, p.Start)
	}
	assert.True(t, slices.Equal([]int64{1e9, 1e9, 2e9 + 1}, starts), starts)
}

func TestABadPageFailsWithTheCause(t *testing.T) {
	for page, cause := range map[string]string{"<html>\n": "HTML", "a 1\nb 12": "truncated", "{\"error\": 1}\n": "not Prometheus text"} {
		_, err := newDecoder(t).Decode([]byte(page), time.Now(), testkit.Ignore)
		require.ErrorContains(t, err, cause)
	}
}

func TestOpenMetrics(t *testing.T) {
	batch := decode(t, testkit.Strict(t), `# TYPE req counter
# HELP req Requests.
req_total{code="200"} 684 1520879607.789 # {trace_id="a"} 1 1520879607.5
req_created{code="200"} 5
req_total{code="500"} 2
# TYPE wait histogram
# UNIT wait seconds
wait_bucket{le="1"} 3 # {trace_id="a b"} 0.5
wait_bucket{le="+Inf"} 4
wait_count 4
wait_sum 9
# TYPE build info
build_info{v="1"} 1
# EOF`)
	assert.Equal(t, map[string]string{
		"sum req_total{code=200}": "684", "sum req_total{code=500}": "2", "gauge req_created{code=200}": "5",
		"histogram wait": "count=4 sum=9", "gauge build_info{v=1}": "1",
	}, testkit.Values(batch))
	m, _ := testkit.Find(t, batch, "sum req_total{code=200}")
	_, p := testkit.Find(t, batch, "histogram wait")
	assert.Equal(t, "Requests.", m.Description)
	assert.Equal(t, []uint64{3, 1}, p.Dist.Counts)
}
