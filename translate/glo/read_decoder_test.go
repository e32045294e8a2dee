package glo_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/glo"
)

func newDecoder(t require.TestingT, cfg glo.DecoderConfig) *glo.Decoder {
	d, err := glo.NewDecoder(cfg)
	require.NoError(t, err)
	return d
}

func decodeWith(t require.TestingT, d *glo.Decoder, report translate.Reporter, page string) []translate.Resource {
	metrics, err := d.Decode([]byte(page), time.Unix(1, 0), report)
	require.NoError(t, err)
	return testkit.Batch(metrics...)
}

func decode(t require.TestingT, report translate.Reporter, page string) []translate.Resource {
	return decodeWith(t, newDecoder(t, glo.DecoderConfig{}), report, page)
}

// v4 returns a page of alternating keys and JSON values.
func v4(seconds int, pairs ...string) string {
	var items []string
	for i := 0; i < len(pairs); i += 2 {
		items = append(items, fmt.Sprintf(`{"key":%q,"level":%d,"desc":"about %[1]s","value":%[3]s}`, pairs[i], i/2, pairs[i+1]))
	}
	return fmt.Sprintf("{\"version\":4,\"timestamp\":%d,\"items\":[\n%s]}", seconds, strings.Join(items, ",\n"))
}

func TestTheRealServer(t *testing.T) {
	for _, file := range []string{"cpplib-v4.json", "cpplib-v4.jsonp"} {
		batch := decode(t, testkit.Strict(t), string(testkit.Capture(t, "glo/"+file)))
		assert.Equal(t, map[string]string{
			"sum server.request.count": "45023", "sum server.request.total_duration": "812", "gauge server.request.last_time": "1766190000",
			"gauge server.cache.size": "134", "gauge server.cache.max_size": "512", "gauge server.clock.skew.current": "-7",
			"gauge server.db.connected.current": "1", `gauge server.status.last{value=warming "up"}`: "1",
			"sum server.net.bytes.total_size": "1.8446744073709552e+19",
		}, testkit.Values(batch))
		m, _ := testkit.Find(t, batch, "gauge server.clock.skew.current")
		assert.Equal(t, "Clock skew, déjà signé.", m.Description)
		m, _ = testkit.Find(t, batch, "sum server.request.total_duration")
		assert.Equal(t, "s", m.Unit)
	}
}

func TestEveryVersionsClockListAndUnit(t *testing.T) {
	for page, unit := range map[string]string{
		`{"timestamp":1500,"data":[["/a:last-duration-us","7","d"]]}`:                                                          "us",
		`{"data":[{"key":"/a:last-duration-us","value":"7","lvl":"1","new":{}}],"timestamp":1500,"version":1,"new":[1]}`:       "us",
		`{"version":2,"timestamp":1500000,"data":[{"key":"/a:last-duration-us","value":7,"lvl":1}]}`:                           "us",
		`{"version":3,"timestamp":1.5,"items":[{"key":"/a:last-duration","value":"7","level":"high"}]}`:                        "s",
		`cb.x ({"version":4,"timestamp":1.5,"items":[{"key":"/a:last-duration","value":7,"level":1,"timestamp":9}]}) ;` + "\n": "s",
		`{"version":5,"timestamp":9,"items":[{"key":"/a:last-duration","value":7,"timestamp":1.5}]}`:                           "s",
	} {
		m, p := testkit.Find(t, decode(t, testkit.Strict(t), page), "gauge a.last_duration")
		assert.Equal(t, translate.Point{Time: 1.5e9, Value: translate.Int(7)}, *p, page)
		assert.Equal(t, unit, m.Unit)
	}
}

func TestOnlyCountsAndTotalsAreSums(t *testing.T) {
	assert.Equal(t, map[string]string{"sum a.count_int": "1", "sum a.total": "2", "gauge a.max_count": "3", "gauge a_b.odd": "4"},
		testkit.Values(decode(t, testkit.Strict(t), v4(1, "/a:count-int", "1", "/a:total", "2", "/a:max-count", "3", "/a b:odd", "4"))))
}

func TestARestartMovesTheStartTime(t *testing.T) {
	d := newDecoder(t, glo.DecoderConfig{})
	for _, c := range []struct {
		seconds int
		value   string
		start   int64
	}{{10, "5", 10e9}, {20, "9", 10e9}, {30, "2", 20e9 + 1}, {30, "1", 30e9 + 1}, {25, "0", 25e9}} {
		_, p := testkit.Find(t, decodeWith(t, d, testkit.Strict(t), v4(c.seconds, "/a:count", c.value)), "sum a.count")
		assert.Equal(t, c.start, p.Start)
		assert.GreaterOrEqual(t, p.Time, p.Start)
	}
}

func TestTheOldTextGoesToZero(t *testing.T) {
	d := newDecoder(t, glo.DecoderConfig{})
	decodeWith(t, d, testkit.Strict(t), v4(1, "/s:last", `"up"`))
	assert.Equal(t, map[string]string{"gauge s.last{value=up}": "0", "gauge s.last{value=down}": "1"},
		testkit.Values(decodeWith(t, d, testkit.Strict(t), v4(2, "/s:last", `"down"`))))
	assert.Equal(t, map[string]string{"gauge s.last{value=down}": "0", "gauge s.last": "5"},
		testkit.Values(decodeWith(t, d, testkit.Strict(t), v4(3, "/s:last", "5"))))
}

func TestATagsTypeIsHeededAndAnUnknownUnitNotGuessed(t *testing.T) {
	batch := decode(t, testkit.Strict(t), v4(1, "/a:current-string", `"1.10"`, "/b:current-bool", `"false"`, "/c:last-duration-ms", "250"))
	assert.Equal(t, map[string]string{"gauge a.current_string{value=1.10}": "1", "gauge b.current_bool": "0", "gauge c.last_duration_ms": "250"}, testkit.Values(batch))
	assert.Empty(t, batch[0].Metrics[2].Unit)
}

func TestMaxLevel(t *testing.T) {
	var problems testkit.Problems
	batch := decodeWith(t, newDecoder(t, glo.DecoderConfig{MaxLevel: new(0)}), problems.Report, v4(1, "/a:last", "1", "/b:last", "2"))
	assert.Equal(t, map[string]string{"gauge a.last": "1"}, testkit.Values(batch))
	assert.Equal(t, 1, problems.Dropped(translate.Filtered))
}

func TestABadItemCostsOnlyItself(t *testing.T) {
	for _, bad := range [][2]string{{"/b", "1"}, {":", "1"}, {"/b:last", "null"}, {"/b:last", "[1]"}, {"/b:last", "nan"}, {"/b:count", "-1"}, {"/b:count", `"x"`}, {"/a:last", "9"}} {
		var problems testkit.Problems
		assert.Equal(t, map[string]string{"gauge a.last": "1", "gauge c.last": "2"},
			testkit.Values(decode(t, problems.Report, v4(1, "/a:last", "1", bad[0], bad[1], "/c:last", "2"))))
		p := problems.One(t, translate.Malformed, bad[0])
		assert.Equal(t, [2]int{1, 3}, [2]int{p.Dropped, p.Line})
	}
}

func TestABadPageFailsWithTheCause(t *testing.T) {
	good := v4(1, "/a:last", "1")
	for page, cause := range map[string]string{
		"<!DOCTYPE html><p>502": "HTML", good[:len(good)-3]: "truncated", "cb(" + good: "truncated", "": "neither JSON", "[]": "neither JSON",
		`{"version":6,"items":[]}`: "version", `{"error":"x"}`: "no list", good + good: "not JSON", `{"x":` + strings.Repeat("[", 99): "64 levels",
	} {
		_, err := newDecoder(t, glo.DecoderConfig{}).Decode([]byte(page), time.Now(), testkit.Strict(t))
		require.ErrorContains(t, err, cause)
	}
}

func TestCleanedNamesNeverMerge(t *testing.T) {
	var problems testkit.Problems
	values := testkit.Values(decode(t, problems.Report, v4(1, "/a/b:last", "1", "/a.b:last", "2")))
	assert.Equal(t, map[string]string{"gauge a.b.last": "1", "gauge " + problems.One(t, translate.Collision, "a.b.last_").Excerpt: "2"}, values)
}
