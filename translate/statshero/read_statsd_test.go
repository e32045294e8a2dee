package statshero_test

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func TestStatsDLines(t *testing.T) {
	for lines, want := range map[string]string{
		"hits:2|c|#route:home,canary\nhits:1|c|#canary,route:home|@0.5":               "sum hits{canary=true,route=home} 4",
		"a,x=1,y=2:1|c\na#y=2,x=1:1|c\na[x=1,y=2]:1|c\na;x=1;y=2:1|c\na,x=1:1|c|#y:2": "sum a{x=1,y=2} 5",
		"w,r=a:1:2:3|ms\nw#r=a:4:5|ms\nw[r=a]:6:7|ms\nw;r=a:8:9|ms|@1":                "histogram w{r=a} count=9 sum=45",
		"w,url=http://h/a:10:20|ms":                                                   "histogram w{url=http://h/a} count=2 sum=30",
		"w[db=a:5432]:10:20|ms":                                                       "histogram w{db=a:5432} count=2 sum=30",
		"a.[x=1]b:1|c":                                                                "sum a.b{x=1} 1",
		"a,url=http://h:80:7|c":                                                       "sum a{url=http://h:80} 7",
		"a:1|c|#url:http://h:80,empty:":                                               "sum a{url=http://h:80} 1",
		"Users#show,x:1|c":                                                            "sum Users#show,x 1",
		"Job::Mail.sent:3|c":                                                          "sum Job::Mail.sent 3",
		"cost:0.4|c\ncost:0.4|c":                                                      "sum cost 0.8",
		"jobs:5|c\njobs:-2|c":                                                         "sum jobs 3",
		"users:u1|s\nusers:u2|s\nusers:u1|s\nusers:::1|s\nusers:1|s\nusers:1.0|s\nusers:a::b|s": "gauge users 6",
		"size:10|d\nsize:5|h":                                      "histogram size count=2 sum=15",
		"wait:3:4.5:9|ms|@0.5":                                     "histogram wait count=6 sum=33",
		"a:1|c:2|c|@0.5:4|c":                                       "sum a 9",
		"a:1|c|e:x|c:ab12|card:low|xyz\r":                          "sum a{container.id=ab12} 1",
		"a:1|c|#role:web,role:db\na:1|c|#role:db,role:web,role:db": "sum a{role=db,web} 2",
		`a:1|c|#path:a\,b\,c,k:v`:                                  "sum a{k=v,path=a,b,c} 1",
		"a:1|c|c:ci-ab12\na:1|c|c:ab12\na:1|c|c:in-7,ci-ab12":      "sum a{container.id=ab12} 3",
		"a:1|c|c:in-4026":                                          "sum a 1",
		"a:1|c|T1766190000\r":                                      "sum a 1",
	} {
		var got []string
		for label, value := range testkit.Values(read(t, testkit.Strict(t), lines)) {
			got = append(got, label+" "+value)
		}
		assert.Equal(t, []string{want}, got, lines)
	}
}

func TestStatsDLinesThatAreRefused(t *testing.T) {
	for line, want := range map[string]string{
		"_e{1,1}:a|b": "unsupported: the line is a DogStatsD event", "_sc|db|0|#a:1|m:x": "unsupported: the line is a DogStatsD service check",
		"250|ms": "malformed: the line is not", "a[x=1]:1:2|c": "malformed: colon",
		"a:1|m": "malformed: the type", "a:1:x|ms": "malformed: the value", "a:1|c|0.1": "malformed: what follows the type", "a::1|c": "malformed: the line is not",
		"upstream.db1:5432:1|c": "malformed: colon", "upstream.db1:5432:1|g": "malformed: colon",
		"a:1|c|#k:\xff": "malformed: a tag", ",k=v:1|c": "malformed: the key",
		"n:1|c|#env:prodn:1|c|#env:prod": "malformed: line feed", "m:0|ms|:1|ms": "malformed: line feed", "n:1|cn:1|c": "malformed: line feed",
		"n:1|c|@0.5n:1|c|@0.5": "malformed: line feed", "n:1|c|T1766190000n:1|c": "malformed: line feed",
		"a:1|c|#t:" + strings.Repeat("x", 16<<10): "too_large: longer than 16 KiB",
		"a:1|c|#" + strings.Repeat("t,", 129):     "too_large: the line has more than 128 tags",
	} {
		var problems testkit.Problems
		assert.Equal(t, map[string]string{"sum b": "3"}, testkit.Values(read(t, problems.Report, "b:1|c\n"+line+"\nb:2|c")))
		reason, cause, _ := strings.Cut(want, ": ")
		assert.Equal(t, 2, problems.One(t, translate.Reason(reason), cause).Line)
	}
}

func TestTheTailOfACutLineIsOneBadLineAndNoHeader(t *testing.T) {
	for _, tail := range []string{"250|ms", "1|c", "1|c|@0.5", "1|", "5|#a", "12|34|c", "250|1abc"} {
		var problems testkit.Problems
		a, data := newAggregator(t, statshero.AggregatorConfig{}), []byte(tail+"\nb:1|c\n")
		assert.Equal(t, 1, a.ReadDatagram(data, nobody, problems.Report), tail)
		consumed, accepted, ok := a.ReadStream(data, false, nobody, problems.Report)
		assert.Equal(t, []int{len(data), 1}, []int{consumed, accepted}, tail)
		assert.True(t, ok, tail)
		assert.Equal(t, 2, problems.Dropped(translate.Malformed), tail)
	}
}

func TestAMappingsSenselessSettingsGetWarnings(t *testing.T) {
	var problems testkit.Problems
	a := newAggregator(t, exporterPreset(t, `{defaults: {ttl: 600}, mappings: [
	  {match: a, name: a, observer_type: histogram, histogram_options: {buckets: [5, 1, .nan, 5]}}, {match: b, name: b, scale: .inf}]}`))
	batch := interval(a, 1, problems.Report, "a:3|h\nb:1|c")
	_, p := testkit.Find(t, batch, "histogram a")
	assert.Equal(t, []float64{1, 5}, p.Dist.Bounds)
	assert.Equal(t, testkit.Values(batch), testkit.Values(interval(a, 3600, problems.Report)), "the ttl is ignored")
	for _, note := range []string{"defaults: ttl: 600 means nanoseconds, and is ignored; for seconds, write 600s", "(a): buckets must be rising", "(b): scale must be below"} {
		assert.Contains(t, problems.All()[0].Cause, note)
	}
}

func TestABackslashThatEndsAValueLeavesTwoTags(t *testing.T) {
	for _, line := range []string{`disk:5|g|#drive:C\,host:a\,b`, `disk,drive=C\,host=a\,b:5|g`} {
		assert.Equal(t, testkit.Attrs("drive", `C\`, "host", "a,b"), read(t, testkit.Strict(t), line)[0].Metrics[0].Points[0].Attrs, line)
	}
	assert.Equal(t, testkit.Attrs("dn", `cn\=ann,ou\=eng`), read(t, testkit.Strict(t), `ldap,dn=cn\=ann\,ou\=eng:1|c`)[0].Metrics[0].Points[0].Attrs)
}

func TestALineWithNoValidTimeCountsNow(t *testing.T) {
	for _, field := range []string{"T", "Tnow", "T-5", "T0", "T1x", "T1766190000000000"} {
		var problems testkit.Problems
		batch := interval(newAggregator(t, statshero.AggregatorConfig{}), 10, problems.Report, "a:1|c|#k:v\na:2|c|"+field+"|#k:v")
		assert.Equal(t, map[string]string{"sum a{k=v}": "3"}, testkit.Values(batch), field)
		assert.Equal(t, [2]int64{0, 10}, span(t, batch, "sum a{k=v}"), field)
		assert.Zero(t, problems.One(t, translate.Malformed, "|T is not a Unix time").Dropped, field)
	}
}

func TestUnits(t *testing.T) {
	for unit, want := range map[string][]string{"": {"ms", "", "", "ms"}, "By": {"ms", "By", "By", "By"}} {
		a := newAggregator(t, statshero.AggregatorConfig{Histogram: statshero.HistogramConfig{Unit: unit}})
		var got []string
		for _, m := range interval(a, 1, testkit.Strict(t), "a:1|ms\nb:1|h\nc:1|d", frame("d:1|h"))[0].Metrics {
			got = append(got, m.Unit)
		}
		assert.Equal(t, want, got)
	}
}

func TestKeyTagsCanBeTurnedOff(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{KeyTags: new(false)})
	assert.Equal(t, map[string]string{"sum a,b=1{c=2}": "1"}, testkit.Values(interval(a, 1, testkit.Strict(t), "a,b=1:1|c|#c:2")))
	assert.Equal(t, map[string]string{"sum a,b=1": "1"}, testkit.Values(read(t, testkit.Strict(t), frame("a,b=1:1|m"))), "a frame has no tags")
}

func TestACounterStaysADoubleOrALevel(t *testing.T) {
	a, strict := newAggregator(t, statshero.AggregatorConfig{}), testkit.Strict(t)
	page, err := artedi.NewPage(artedi.PageConfig{})
	require.NoError(t, err)
	flush := func(seconds int, lines, label string) (*translate.Metric, translate.Number) {
		batch := interval(a, seconds, strict, lines)
		page.Update(batch, strict)
		m, p := testkit.Find(t, batch, label)
		return m, p.Value
	}
	_, whole := flush(1, "cost:2.0|c\njobs:5|c", "sum cost")
	_, fraction := flush(2, "cost:0.5|c", "sum cost")
	_, after := flush(3, "cost:1|c", "sum cost")
	assert.Equal(t, []translate.Number{integer(2), float(0.5), float(1)}, []translate.Number{whole, fraction, after})

	flush(86400, "x:1|c", "sum x")
	m, level := flush(86401, "jobs:-2|c", "sum jobs")
	assert.Equal(t, integer(3), level)
	assert.False(t, m.Delta || m.Monotonic)
	_, level = flush(86402, "", "sum jobs")
	assert.Equal(t, integer(3), level)
	assert.Contains(t, string(page.Append(nil)), "# TYPE jobs gauge\njobs{} 3\n# HELP x", "it takes the counter's place on a page")
}

func TestLinesWithTheirOwnTimes(t *testing.T) {
	batch := read(t, testkit.Strict(t), "g:1|g|T500\ng:2|g|T600\ng:9|g|T400\nc:1|c|T500\nc:2|c|T500\nc:4|c|T600\nc:8|c|T550")
	times := func(label string) (got []string) {
		for _, p := range testkit.Points(batch, label) {
			got = append(got, fmt.Sprintf("%d %v", p.Time/1e9, p.Value))
		}
		return got
	}
	assert.ElementsMatch(t, []string{"500 1", "400 9", "600 2"}, times("gauge g"))
	assert.Equal(t, []string{"500 3", "600 4", "600 8"}, times("sum c"), "a late increment still counts")
	testkit.Valid(t, batch)
}

func TestASetIsExactThenEstimatedAndThenEmpty(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{})
	var problems testkit.Problems
	for i := range 400_000 {
		a.ReadDatagram(fmt.Appendf(nil, "few:%d|s\nmany:%d|s", i%100_000, i), nobody, problems.Report)
	}
	batch := interval(a, 1, nil)
	assert.EqualValues(t, 100_000, testkit.Total(batch, "gauge few"))
	assert.InEpsilon(t, 400_000, testkit.Total(batch, "gauge many"), 0.02)
	problems.One(t, translate.Lossy, "estimated")
	assert.Equal(t, map[string]string{"gauge few": "0", "gauge many": "0"}, testkit.Values(interval(a, 2, nil)))
	assert.Empty(t, interval(a, 3, nil))
}

func TestASetWithASpanSlides(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{SetSpan: 10 * time.Second})
	var got []int64
	for second := 1; second <= 22; second++ {
		for user := 0; user < 4 && second <= 10; user++ {
			a.ReadDatagram(fmt.Appendf(nil, "users:%d-%d|s\nusers:1-%[2]d|s", second, user), nobody, testkit.Strict(t))
		}
		if batch := interval(a, second, nil); len(batch) > 0 {
			got = append(got, testkit.Total(batch, "gauge users"))
		}
	}
	// The first four users come again in each of the ten seconds, and so leave with the last.
	assert.Equal(t, []int64{4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 40, 36, 32, 28, 24, 20, 16, 12, 8, 0}, got)
}

func TestASetWithASpanIsExactAgainOnceACrowdHasLeftIt(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{SetSpan: 3 * time.Second})
	for i := range 300_000 {
		a.ReadDatagram(fmt.Appendf(nil, "users:%d|s", i), nobody, testkit.Ignore)
	}
	for second := 1; second <= 3; second++ {
		assert.InEpsilon(t, 300_000, testkit.Total(interval(a, second, testkit.Ignore, fmt.Sprintf("users:a%d|s", second)), "gauge users"), 0.02)
	}
	assert.EqualValues(t, 3, testkit.Total(interval(a, 4, testkit.Strict(t), "users:a4|s"), "gauge users"))
}

func TestRulesForStatsD(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{Temporality: statshero.Cumulative, Rules: []statshero.Rule{
		{Match: "wait", Type: "d", Name: "sizes", Description: "Sizes.", Buckets: []float64{5}, TTL: time.Second},
		{Match: "wait", Type: "h", Name: "timers"},
		{Match: "jobs", Type: "c", Monotonic: new(false), DropTags: []string{"user"}, RenameTags: map[string]string{"q": "queue"}},
	}})
	batch := interval(a, 1, testkit.Strict(t), "wait:1|d\nwait:2|ms\njobs:1|c|#user:a,q:x\njobs:1|c|#user:b,q:x")
	assert.Equal(t, map[string]string{"histogram sizes": "count=1 sum=1", "histogram timers": "count=1 sum=2", "sum jobs{queue=x}": "2"}, testkit.Values(batch))
	sizes, p := testkit.Find(t, batch, "histogram sizes")
	jobs, _ := testkit.Find(t, batch, "sum jobs{queue=x}")
	assert.Equal(t, "Sizes.", sizes.Description)
	assert.Equal(t, []uint64{1, 0}, p.Dist.Counts)
	assert.False(t, jobs.Monotonic)
	assert.Equal(t, "none", testkit.Values(interval(a, 9, nil))["histogram sizes"])
	assert.NotContains(t, testkit.Values(interval(a, 10, nil)), "histogram sizes")
}

func TestAMappingFileIsAnnouncedReloadedAndKeptIfBad(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		mapping := func(name, buckets string) string {
			return fmt.Sprintf("mappings:\n- {match: a.*, name: %s, labels: {k: $1}, help: H., observer_type: histogram, histogram_options: {buckets: %s}}", name, buckets)
		}
		path := testkit.Write(t, "mapping.yaml", mapping("wait_seconds", "[0.009]"))
		a := newAggregator(t, statshero.AggregatorConfig{MappingFile: path, Temporality: statshero.Cumulative})
		var problems testkit.Problems
		a.Refresh(problems.Report)
		problems.One(t, translate.Lossy, "summaries cannot be added up, so timers become histograms")
		m, p := testkit.Find(t, interval(a, 1, testkit.Strict(t), "a.x:9|ms"), "histogram wait_seconds{k=x}")
		assert.Equal(t, []string{"s", "H.", "[1 0]"}, []string{m.Unit, m.Description, fmt.Sprint(p.Dist.Counts)})

		change := func(seconds int, content string) []translate.Resource {
			require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
			time.Sleep(time.Second)
			problems = testkit.Problems{}
			return interval(a, seconds, problems.Report, "a.x:9|ms")
		}
		change(2, mapping("wait_seconds", "[1, 2]"))
		_, p = testkit.Find(t, change(3, "mappings: [{title: x}]"), "histogram wait_seconds{k=x}")
		assert.Equal(t, []uint64{2, 0, 0}, p.Dist.Counts, "the two samples since the change")
		problems.One(t, translate.Reload, "line 1: field title not found")
		assert.Len(t, testkit.Values(change(4, "")), 1, "the line still goes to its mapped series")
		problems.One(t, translate.Reload, "it is empty")
		assert.Contains(t, testkit.Values(change(5, mapping("renamed", "[1]"))), "histogram renamed{k=x}")
	})
}

// prefixed is a payload as Datadog's clients send it on a Unix stream. A length of 10 is a line feed.
func prefixed(payload string) string {
	return string(binary.LittleEndian.AppendUint32(nil, uint32(len(payload)))) + payload
}

func TestPlainLinesAndFramesInAStreamSplitAnywhere(t *testing.T) {
	stream := "1:1|c\na:20|c\r\n" + frame("a:300|m") + "\n12:4000|c\n" + frame("a:50000|m") + prefixed("b:20|c|@1\n") + prefixed("b:1|c\nb:300|c") + "a:600000|c"
	for step := 1; step <= len(stream); step++ {
		a := newAggregator(t, statshero.AggregatorConfig{})
		var pending []byte
		for piece := range slices.Chunk([]byte(stream), step) {
			pending = append(pending, piece...)
			n, _, _ := a.ReadStream(pending, false, nobody, testkit.Strict(t))
			pending = pending[n:]
		}
		a.ReadStream(pending, true, nobody, testkit.Strict(t))
		require.Equal(t, map[string]string{"sum 1": "1", "sum 12": "4000", "sum a": "650320", "sum b": "321"}, testkit.Values(interval(a, 1, nil)))
	}
}

func TestSendersOnSeveralCoresGiveExactTotalsAndOrderedGauges(t *testing.T) {
	const senders, rounds = 4, 3000
	a := newAggregator(t, statshero.AggregatorConfig{Limits: translate.Limits{SeriesTTL: time.Nanosecond}})
	var sending sync.WaitGroup
	for sender := range uint16(senders) {
		sending.Go(func() {
			for i := range rounds {
				a.ReadDatagram(fmt.Appendf(nil, "c:1|c\nh:2|ms\nrare%d:1|c\ng%d:%d|g", i%50, sender, i), netip.AddrPortFrom(netip.IPv6Loopback(), sender), testkit.Strict(t))
			}
		})
	}
	done := make(chan struct{})
	go func() { sending.Wait(); close(done) }()
	var all []translate.Resource
	for second, finished := 1, false; !finished; second++ {
		select {
		case <-done:
			finished = true
		case <-time.After(100 * time.Microsecond):
		}
		all = append(all, interval(a, second, nil)...)
	}
	assert.Equal(t, []int64{senders * rounds, senders * rounds, senders * rounds / 50},
		[]int64{testkit.Total(all, "sum c"), testkit.Total(all, "histogram h"), testkit.Total(all, "sum rare7")})
	assert.True(t, slices.IsSortedFunc(testkit.Points(all, "gauge g1"), func(p, q translate.Point) int { return p.Value.Compare(q.Value) }))
	assert.Equal(t, fmt.Sprint(rounds-1), testkit.Values(all)["gauge g1"])
}

func TestAMistakeInAMappingIsNamed(t *testing.T) {
	for want, mapping := range map[string]string{
		"name is missing": "{match: a}", `only ASCII letters, digits, _ and captures, not "запрос"`: "{match: a, name: запрос}",
		`action must be map or drop, not "keep"`: "{match: a, name: b, action: keep}",
	} {
		_, err := statshero.NewAggregator(statshero.AggregatorConfig{MappingFile: testkit.Write(t, "m.yaml", "mappings: ["+mapping+"]")}, time.Now())
		assert.ErrorContains(t, err, "mappings[0] (a): ")
		assert.ErrorContains(t, err, want)
	}
}
