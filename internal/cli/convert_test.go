package cli_test

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
	"golang.org/x/text/encoding/unicode"

	"github.com/legacybridge/legacybridge/internal/cli"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var formats = []string{"statshero", "glo", "seismometer", "artedi", "otlp"}

type result struct {
	stdout, stderr string
	status         int
}

func run(t *testing.T, stdin string, args ...string) result {
	t.Helper()
	var stdout, stderr strings.Builder
	status := cli.Run(t.Context(), "1.2.3", args, strings.NewReader(stdin), &stdout, &stderr)
	return result{stdout.String(), stderr.String(), status}
}

func converted(t *testing.T, stdin string, args ...string) string {
	t.Helper()
	r := run(t, stdin, append([]string{"convert"}, args...)...)
	require.Zero(t, r.status, r.stderr)
	return r.stdout
}

func capture(t *testing.T, name string) string { return string(testkit.Capture(t, name)) }

// sources gives, for each format, an input and rows that its table has after any conversion.
func sources(t *testing.T) map[string]struct{ text, scalar, histogram string } {
	artedi := capture(t, "artedi/v1.4.1.txt")
	return map[string]struct{ text, scalar, histogram string }{
		"statshero":   {capture(t, "statshero/client.shp"), `byStatusCode.200\S* +sum.* 4\b`, `(?i)application.?allRequests\S* +histogram.* count=6 sum=164\b`},
		"seismometer": {capture(t, "seismometer/dumb-probe.jsonl"), `rx\S* +sum +9007199254740993`, ""},
		"glo":         {capture(t, "glo/cpplib-v4.jsonp"), `request\S* +sum +45023`, ""},
		"artedi":      {artedi, `ompleted\S* +sum +42\b`, `atency\S* +histogram.* count=6 sum=1430\b`},
		"otlp":        {converted(t, artedi, "--to", "otlp"), `ompleted\S* +sum +42\b`, `atency\S* +histogram.* count=6 sum=1430\b`},
	}
}

func TestEveryPairOfFormatsKeepsValuesAndHistograms(t *testing.T) {
	for from, source := range sources(t) {
		for _, to := range formats {
			t.Run(from+" to "+to, func(t *testing.T) {
				r := run(t, source.text, "convert", "--from", from, "--to", to)
				if from == "glo" && to == "statshero" {
					assert.Equal(t, 1, r.status)
					assert.Contains(t, r.stderr, "negative value", "the clock skew is -7")
				} else {
					assert.Zero(t, r.status, r.stderr)
				}
				table := converted(t, r.stdout)
				assert.Regexp(t, source.scalar, table)
				assert.Regexp(t, source.histogram, table)
				assert.Regexp(t, source.histogram, converted(t, run(t, r.stdout, "convert", "--to", from).stdout), "and back")
			})
		}
	}
}

func eachJSON(t *testing.T, text string, indent string) (values []string) {
	for d := json.NewDecoder(strings.NewReader(text)); d.More(); {
		var raw json.RawMessage
		var out bytes.Buffer
		require.NoError(t, d.Decode(&raw))
		require.NoError(t, json.Indent(&out, raw, "", indent))
		values = append(values, out.String())
	}
	return values
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy, text string) string {
		out, err := unicode.UTF16(order, bom).NewEncoder().String(text)
		require.NoError(t, err)
		return out
	}
	inputs := map[string]string{"statsd": "a:1|c\nb:2|ms\n", "plain": capture(t, "seismometer/messenger-in.txt"), "json": capture(t, "glo/cpplib-v4.json")}
	for name, s := range sources(t) {
		inputs[name] = s.text
	}
	for name, clean := range inputs {
		crlf := strings.ReplaceAll(clean, "\n", "\r\n")
		variants := map[string]string{
			"BOM": "\ufeff" + clean, "CRLF": crlf, "CR": strings.ReplaceAll(clean, "\n", "\r"), "no last newline": strings.TrimSpace(clean),
			"blank lines": "\n" + strings.ReplaceAll(crlf, "\n", "\n \n"), "trailing spaces": strings.ReplaceAll(clean, "\n", " \n"),
			"UTF-16LE": utf16(unicode.LittleEndian, unicode.UseBOM, crlf), "UTF-16BE": utf16(unicode.BigEndian, unicode.IgnoreBOM, clean),
		}
		if clean[0] == '{' {
			variants["pretty"] = strings.Join(eachJSON(t, clean, "  "), "\n")
			variants["not indented"] = strings.Join(eachJSON(t, clean, ""), "\n")
		}
		if name == "seismometer" || name == "otlp" {
			variants["array"] = "[" + strings.ReplaceAll(strings.TrimSpace(clean), "\n", ",") + "]"
			variants["pretty array"] = eachJSON(t, variants["array"], "\t")[0]
		}
		want := strings.Fields(converted(t, clean))
		for how, text := range variants {
			t.Run(name+" "+how, func(t *testing.T) { assert.Equal(t, want, strings.Fields(converted(t, text))) })
		}
	}
}

func TestYAMLAsTheManualPrintsIt(t *testing.T) {
	const manual = `v: 3
time: 1376261660
location:
  rack: 010
event:
  name: ping
  vset:
    rtt:
      value: 9007199254740993
      unit: "%"
      threshold_high:
        - {value: 30.0, name: warn, severity: warning}
---
v: 3
time: 1376261660
location: {}
event: {name: availability, state: {value: no, severity: error}}
`
	const want = `{"v":3,"time":1376261660,"location":{"rack":"010"},"event":{"name":"ping","vset":{"rtt":{"value":9007199254740993,"unit":"%",` +
		`"threshold_high":[{"name":"warn","value":30.0,"severity":"warning"}]}}}}` + "\n" +
		`{"v":3,"time":1376261660,"location":{},"event":{"name":"availability","state":{"value":"no","severity":"error"}}}` + "\n"
	for _, separator := range []string{"---", "", "--- # second", "...\n---", "  ---\r"} {
		assert.Equal(t, want, converted(t, strings.Replace(manual, "---", separator, 1), "--to", "seismometer"), separator)
	}
}

func TestOtherWaysToSaveStatsHero(t *testing.T) {
	var z bytes.Buffer
	w := gzip.NewWriter(&z)
	_, err := io.WriteString(w, "a:4|m\n")
	require.NoError(t, errors.Join(err, w.Close()))
	for _, text := range []string{"1|5\na:1|m1|6\na:5|m\n", fmt.Sprintf("1|%d\n%s1|6\na:2|m\n", z.Len(), &z), "1|7\r\na:6|m\r\n", `["a:2|c\n", "1|5\na:4|m"]`} {
		assert.Equal(t, "1|6\na:6|m\n", converted(t, text, "--to", "statshero"), "%q", text)
	}
	assert.Regexp(t, `application.allRequests +histogram.* count=6 sum=160`, converted(t, capture(t, "statshero/client-statsd-mode.json")))
}

func TestABadRecordIsNamedByFileAndLineAndTheRestConverted(t *testing.T) {
	const good = `{"v":3,"time":1,"event":{"name":"kept","vset":{"value":{"value":1}}}}` + "\n"
	otlp := converted(t, good, "--to", "otlp")
	for text, want := range map[string]string{
		"1|6\na:1|m\n" + testkit.Frame("oops", "kept:1|m"):                       ":4: skipped: the line is not",
		"1|9\na:1|m\n" + testkit.Frame("kept:1|m"):                               ":1: skipped: the header gives a length of 9",
		"1|6\na:1|m\nb:1|m\n" + testkit.Frame("kept:1|m"):                        ":3: skipped: the line is outside any frame",
		"\n" + good[:35] + "\n" + good:                                           ":2: skipped: the line is not JSON",
		good[:24] + "\n" + good:                                                  ":1: skipped: the line is not JSON",
		good + strings.Replace(good, "kept", "h\xf4te", 1):                       ":2: bytes that are not UTF-8",
		"v: [\n---\n{v: 3, time: 1, event: {name: kept, state: {value: a}}}\n":   ":1: skipped: yaml",
		"# TYPE kept gauge\nkept 1\noops\n":                                      ":3: skipped",
		"{\"version\":4,\"items\":[\n5,\n{\"key\":\"/kept:last\",\"value\":1}]}": ":2: skipped",
		otlp + `{"resourceMetrics":5}`:                                           ":2: skipped: not an OTLP",
	} {
		path := testkit.Write(t, "input", text)
		r := run(t, "", "convert", path)
		assert.Equal(t, 1, r.status, text)
		assert.Contains(t, r.stderr, path+want)
		assert.Contains(t, r.stdout, "kept", text)
	}
}

func TestWhatCannotBeUsedIsNamed(t *testing.T) {
	for want, args := range map[string][]string{
		"name it with --from": {}, "use one of": {"--to", "xml"}, "version must be": {"--to", "glo", "--glo-version", "2"},
		"/nonexistent: no such file": {"/nonexistent"}, "line 1": {"--tag-file", testkit.Write(t, "tags", "(")},
		"mtach": {"--rules", testkit.Write(t, "rules", "- mtach: a")},
	} {
		r := run(t, "hello, world\n", append([]string{"convert"}, args...)...)
		assert.Equal(t, 2, r.status)
		assert.Contains(t, r.stderr, want)
	}
}

func TestTheComponentsSettingsApply(t *testing.T) {
	const rule = `{match: "web.*", name: "hits_$${1}x"}`
	for _, rules := range []string{"- " + rule, "rules: [" + rule + "]", "receivers: {statshero: {endpoint: 'a:1', rules: [" + rule + "]}}"} {
		assert.Equal(t, testkit.Frame("hits_ax:1|m"),
			converted(t, "web.a:1|c", "--rules", testkit.Write(t, "rules.yaml", rules), "--to", "statshero", "--dialect", "estatsd"))
	}
	assert.Equal(t, converted(t, capture(t, "seismometer/messenger-out.jsonl")),
		converted(t, capture(t, "seismometer/messenger-in.txt"), "--host", "relay01", "--tag-file", testkit.CapturePath(t, "seismometer/messenger.tags")))
	assert.Contains(t, converted(t, capture(t, "statshero/client.shp"), "--preset", "stats_hero", "--buckets", "25", "--to", "artedi"),
		`stats_hero_request_duration{app="chef_api",le="25"} 4`)
	assert.Regexp(t, `^{"version":4,`, converted(t, "a:1|c", "--to", "glo", "--glo-version", "4"))
}

func TestEachMessageIsPrintedBeforeTheNextArrives(t *testing.T) {
	for _, to := range []string{"otlp", "seismometer"} {
		stdin, probe := io.Pipe()
		output, stdout := io.Pipe()
		status := make(chan int)
		go func() {
			status <- cli.Run(t.Context(), "", []string{"convert", "--to", to}, stdin, stdout, io.Discard)
		}()
		printed := bufio.NewReader(output)
		for message := range strings.Lines(capture(t, "seismometer/dumb-probe.jsonl")) {
			_, err := io.WriteString(probe, message)
			require.NoError(t, err)
			line, err := printed.ReadString('\n')
			require.NoError(t, err)
			assert.Contains(t, line, regexp.MustCompile(`"location": {"\w+": ("[^"]+")`).FindStringSubmatch(message)[1])
		}
		require.NoError(t, probe.Close())
		assert.Zero(t, <-status)
	}
}

func TestEmptyInputIsAWarning(t *testing.T) {
	assert.Equal(t, result{stderr: "stdin: warning: the input is empty\n"}, run(t, "\n", "convert"))
}

func TestHelpVersionAndCompletion(t *testing.T) {
	assert.Contains(t, run(t, "", "convert", "--help").stdout, "Examples:")
	assert.Equal(t, "legacybridge version 1.2.3\n", run(t, "", "--version").stdout)
	assert.Contains(t, run(t, "", "completion", "bash").stdout, "legacybridge")
	assert.Contains(t, run(t, "", "__complete", "convert", "--to", "").stdout, "seismometer\n")
}

func TestATotalSpansFiles(t *testing.T) {
	rules, first, second := testkit.Write(t, "rules", "temporality: cumulative"), testkit.Write(t, "a", "hits:3|c"), testkit.Write(t, "b", "hits:4|c")
	assert.Contains(t, converted(t, "", "--rules", rules, "--to", "artedi", first, second), "hits{} 7\n")
}

func TestJSONThatIsNotOTLPMetricsIsReported(t *testing.T) {
	for _, text := range []string{capture(t, "glo/cpplib-v4.json"), `{"resourceLogs":[{"scopeLogs":[{"scope":{"version":"1"}}]}]}`} {
		r := run(t, text, "convert", "--from", "otlp")
		assert.Equal(t, 1, r.status)
		assert.Contains(t, r.stderr, "no resourceMetrics")
	}
}

func TestAnInterruptionDoesNotBlameTheFrame(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	in, w := io.Pipe()
	defer w.Close()
	go func() {
		for _, piece := range []string{"1|6\na:1|m\n1|18\nb:1|m\n", "c", ":", "1"} { // the later writes wait for the first to be read
			_, _ = w.Write([]byte(piece))
		}
		interrupt()
	}()
	var stdout, stderr strings.Builder
	assert.Equal(t, 1, cli.Run(ctx, "", []string{"convert"}, in, &stdout, &stderr))
	assert.Regexp(t, `a +sum \(delta\) +1`, stdout.String())
	assert.Equal(t, "stdin:3: skipped: reading stopped inside this frame\nstdin: interrupted\n", stderr.String())
}

func TestTheWarningsThatAreNotShownAreCounted(t *testing.T) {
	var lines strings.Builder
	for i := range 10 {
		fmt.Fprintf(&lines, "a.%[1]d:1|c\na-%[1]d:1|c\n", i)
	}
	r := run(t, lines.String(), "convert", "--to", "artedi")
	assert.Equal(t, 3, strings.Count(r.stderr, "gets a suffix"))
	assert.Contains(t, r.stderr, `7 more of the kind "collision" not shown`)
}
