package seismometer_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

func encode(t require.TestingT, cfg seismometer.EncoderConfig, report translate.Reporter, batch []translate.Resource) []string {
	e, err := seismometer.NewEncoder(cfg)
	require.NoError(t, err)
	var lines []string
	for p := range e.Encode(batch, report) {
		lines = append(lines, string(p.Data))
	}
	return lines
}

// schema is the message as its reference describes it.
type schema struct {
	V        int
	Time     json.Number
	Location map[string]string
	Event    struct {
		Name, Comment string
		Interval      json.Number
		Kept          string `json:"threshold_kept"`
		State         *struct{ Value, Severity string }
		Vset          map[string]struct {
			Value      *json.Number
			Unit, Type string
			High       []schemaThreshold `json:"threshold_high"`
			Low        []schemaThreshold `json:"threshold_low"`
		}
	}
}

type schemaThreshold struct {
	Name, Severity string
	Value          json.Number
}

func parse(t require.TestingT, lines []string) []schema {
	messages := make([]schema, len(lines))
	for i, line := range lines {
		d := json.NewDecoder(strings.NewReader(line))
		d.DisallowUnknownFields()
		require.NoError(t, d.Decode(&messages[i]), line)
	}
	return messages
}

func TestMessagesComeBackAsTheyWent(t *testing.T) {
	lines := strings.Split(strings.TrimSpace(string(testkit.Capture(t, "seismometer/dumb-probe.jsonl"))), "\n")
	awkward := `{"v":3,"time":5.25,"location":{"name":"n","state":"s","mount-point":"/"},"event":{"name":"x y","threshold_kept":"fine","interval":0.5,` +
		`"state":{"value":"%s","severity":"warning"},"vset":{"state":{"value":%d,"unit":"KB","type":"differential","threshold_low":` +
		`[{"name":"a","value":1,"severity":"error"},{"name":"a","value":2,"severity":"error"}]},"C:\\ used":{"value":1}}}}`
	lines = append(lines, fmt.Sprintf(awkward, "one", 1), fmt.Sprintf(awkward, "two", 2))
	batch := collectordata.FromMetrics(collectordata.ToMetrics(decode(t, func(p translate.Problem) { assert.Equal(t, translate.Collision, p.Reason) }, lines...)), testkit.Strict(t))
	assert.ElementsMatch(t, parse(t, lines), parse(t, encode(t, seismometer.EncoderConfig{}, testkit.Strict(t), batch)))
}

func TestOutputIsValid(t *testing.T) {
	const word = `^[a-zA-Z0-9_]+$`
	testkit.Property(t, func(t *rapid.T) {
		lines := encode(t, seismometer.EncoderConfig{}, func(p translate.Problem) { require.Zero(t, p.Dropped) }, testkit.AnyBatch().Draw(t, "batch"))
		require.NotEmpty(t, lines)
		for i, m := range parse(t, lines) {
			require.Equal(t, len(lines[i])-1, strings.IndexByte(lines[i], '\n'))
			require.Equal(t, 3, m.V)
			require.NotEmpty(t, m.Event.Name)
			require.NotEmpty(t, m.Event.Vset)
			for key := range m.Location {
				require.Regexp(t, word, key)
			}
			for name, v := range m.Event.Vset {
				require.Regexp(t, word, name)
				require.Contains(t, []string{"", "accumulative", "differential"}, v.Type)
			}
		}
	})
}

func TestAHistogramComesBackTheSame(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		want := testkit.During(1, 2, testkit.AnyHistogram().Draw(t, "histogram"))
		want.Delta = rapid.Bool().Draw(t, "delta")
		lines := encode(t, seismometer.EncoderConfig{Datagrams: true}, testkit.Strict(t), testkit.Batch(want))
		require.Len(t, lines, 1)
		m, p := testkit.Find(t, decode(t, testkit.Strict(t), lines...), "histogram h")
		require.Equal(t, want.Points[0].Dist, p.Dist)
		require.Equal(t, translate.Metric{Kind: want.Kind, Delta: want.Delta, Unit: want.Unit}, translate.Metric{Kind: m.Kind, Delta: m.Delta, Unit: m.Unit})
	})
}

func TestAThresholdOnAHistogramGivesAStateThatSurvives(t *testing.T) {
	cfg := seismometer.EncoderConfig{Thresholds: map[string]seismometer.Thresholds{"h.max": {High: []seismometer.Threshold{{Value: 5, Name: "slow", Severity: "error"}}}}}
	batch := testkit.Batch(testkit.Histogram("h", []float64{1}, 9))
	for range 2 {
		batch = decode(t, testkit.Strict(t), encode(t, cfg, testkit.Strict(t), batch)...)
		assert.Equal(t, map[string]string{"histogram h": "count=1 sum=9", "gauge h.severity": "2", "gauge h.state{state=slow}": "1"}, testkit.Values(batch))
		cfg.Thresholds = nil
	}
}

func TestTypesAndLocation(t *testing.T) {
	level := testkit.Counter("level", translate.Int(-2))
	level.Monotonic = false
	var problems testkit.Problems
	got := encode(t, seismometer.EncoderConfig{}, problems.Report, []translate.Resource{{
		Attrs: testkit.Attrs("host.name", "h", "service.name", "s", "os.type", "linux"),
		Metrics: []translate.Metric{
			testkit.During(10, 70, testkit.In("By", testkit.Delta(testkit.Counter("sent", translate.Int(3), "net.if", "eth0")))),
			testkit.During(10, 70, level), testkit.During(10, 70, testkit.Gauge("nan", translate.Float(math.NaN()))),
		},
	}})
	assert.Equal(t, []string{
		`{"v":3,"time":70,"location":{"host":"h","net_if":"eth0","service_name":"s"},"event":{"name":"sent","interval":60,"vset":{"value":{"value":3,"unit":"B","type":"differential"}}}}` + "\n",
		`{"v":3,"time":70,"location":{"host":"h","service_name":"s"},"event":{"name":"level","vset":{"value":{"value":-2}}}}` + "\n",
	}, got)
	problems.One(t, translate.Unsupported, "NaN")
}

func TestCleanedLocationsNeverMerge(t *testing.T) {
	var problems testkit.Problems
	got := parse(t, encode(t, seismometer.EncoderConfig{}, problems.Report,
		testkit.Batch(testkit.Gauge("g", translate.Int(1), "a.b", "x"), testkit.Gauge("g", translate.Int(2), "a-b", "x"))))
	assert.Equal(t, "g", got[0].Event.Name)
	assert.Equal(t, problems.One(t, translate.Collision, "g_").Excerpt, got[1].Event.Name)
}

func TestALargeValueSetIsSplitAcrossDatagrams(t *testing.T) {
	var set []string
	for i := range 2000 {
		set = append(set, fmt.Sprintf(`"v%d":{"value":%d}`, i, i))
	}
	batch := decode(t, testkit.Strict(t), event(1, `"vset":{`+strings.Join(set, ",")+`}`))
	assert.Len(t, encode(t, seismometer.EncoderConfig{}, testkit.Strict(t), batch), 1)
	datagrams := encode(t, seismometer.EncoderConfig{Datagrams: true}, testkit.Strict(t), batch)
	for _, d := range datagrams {
		assert.LessOrEqual(t, len(d), 16384)
	}
	assert.Equal(t, testkit.Values(batch), testkit.Values(decode(t, testkit.Strict(t), datagrams...)))
}

func TestMessagesOfOneSecondKeepTheirOwnParts(t *testing.T) {
	lines := []string{
		event(1, `"state":{"value":"up","severity":"expected"}`),
		event(1, `"comment":"refused","state":{"value":"down","severity":"error"}`),
		event(1, `"state":{"value":"up","severity":"expected"}`),
		event(1, `"vset":{"value":{"value":99}}`), event(1, `"vset":{"value":{"value":98}}`),
		event(1, `"vset":{"value":{"value":5,"threshold_high":[{"name":"crit","value":10,"severity":"error"}]}}`),
	}
	assert.Equal(t, parse(t, lines), parse(t, encode(t, seismometer.EncoderConfig{}, testkit.Strict(t), decode(t, testkit.Strict(t), lines...))))
}

func TestLocationKeysOutsideThePatternComeBack(t *testing.T) {
	var lines []string
	for _, key := range []string{"net.if", "net_if", "location.a", "host.name"} {
		lines = append(lines, strings.Replace(event(1, `"state":{"value":"up","severity":"expected"}`), "{},", `{"`+key+`":"x"},`, 1))
	}
	assert.ElementsMatch(t, parse(t, lines), parse(t, encode(t, seismometer.EncoderConfig{}, testkit.Strict(t), decode(t, testkit.Strict(t), lines...))))
}

func TestNoPartOfASplitSetClearsItsAlert(t *testing.T) {
	var set []string
	for i := range 250 {
		set = append(set, fmt.Sprintf(`"v%03d":{"value":%d,"threshold_low":[{"name":"crit","value":1,"severity":"error"}]}`, i, i))
	}
	datagrams := encode(t, seismometer.EncoderConfig{Datagrams: true}, testkit.Strict(t), decode(t, testkit.Strict(t), event(1, `"vset":{`+strings.Join(set, ",")+`}`)))
	require.Greater(t, len(datagrams), 1)
	for _, d := range datagrams {
		assert.Equal(t, "2", testkit.Values(decode(t, testkit.Strict(t), d))["gauge a.severity"])
	}
}

func TestAnUnreadableThresholdDoesNotBecomeOKLater(t *testing.T) {
	var problems testkit.Problems
	batch := decode(t, problems.Report,
		event(1, `"vset":{"value":{"value":90,"threshold_high":[{"name":"crit","value":"50","severity":"error"},{"name":"warn","value":100,"severity":"warning"}]}}`))
	assert.Equal(t, 1, problems.One(t, translate.Malformed, "thresholds").Dropped)
	assert.Equal(t, map[string]string{"gauge a": "90"}, testkit.Values(decode(t, testkit.Strict(t), encode(t, seismometer.EncoderConfig{}, testkit.Strict(t), batch)...)))
}

// hailerter ignores a message with no state.
func TestAttachedThresholdsComeWithTheirState(t *testing.T) {
	cfg := seismometer.EncoderConfig{Thresholds: map[string]seismometer.Thresholds{"a": {High: []seismometer.Threshold{{Value: 1000, Name: "stuck", Severity: "error"}}}}}
	for value, want := range map[int64]string{5: `"ok","severity":"expected"`, 5000: `"stuck","severity":"error"`} {
		for _, batch := range [][]translate.Resource{
			testkit.Batch(testkit.Gauge("a", translate.Int(value))), decode(t, testkit.Strict(t), event(1, fmt.Sprintf(`"vset":{"value":{"value":%d}}`, value))),
		} {
			assert.Contains(t, encode(t, cfg, testkit.Strict(t), batch)[0], `"state":{"value":`+want)
		}
	}
}
