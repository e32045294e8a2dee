package statshero_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func ruled(t *testing.T, rules ...statshero.EncoderRule) *statshero.Encoder {
	return newEncoder(t, statshero.EncoderConfig{Prefix: "p", Rules: rules, Standalone: true})
}

func from(service string, metrics ...translate.Metric) translate.Resource {
	return translate.Resource{Attrs: testkit.Attrs("service.name", service), Metrics: metrics}
}

func TestEncoderRules(t *testing.T) {
	e := ruled(t,
		statshero.EncoderRule{Match: "http.duration", Key: "api.by_route.{route}.{method}"},
		statshero.EncoderRule{Match: "*.utilization", Scale: 100},
		statshero.EncoderRule{Match: "go.memory.**", Key: "{service.name}.mem.{1}", Scale: 0.5},
		statshero.EncoderRule{Match: "go.**", Drop: true},
		statshero.EncoderRule{Regexp: "rpc|db", Key: "calls", Scale: 10},
	)
	timer := func(attrs ...string) translate.Metric {
		m := testkit.In("s", delta(testkit.Histogram("http.duration", nil, 0.085)))
		m.Points[0].Attrs = testkit.Attrs(attrs...)
		return m
	}
	var problems testkit.Problems
	assert.Equal(t, []string{
		"p.api.by_route.usersId.GET:85|h", "p.api.by_route.usersId.GET:85|h", "p.api.by_route.empty.PUT:85|h", "p.shop.cpu.utilization:57|g",
		"p.shop.mem.heap.inUse:4|g", "p.calls.count:2|mr", "p.calls.sum:70|mr", "p.calls.quantile.p50:35|g", "p.shop.other:1|g",
	}, bodies(frames(e, []translate.Resource{from("shop",
		timer("code", "200", "method", "GET", "route", "/users/{id}"), timer("code", "500", "method", "GET", "route", "/users/{id}"), timer("method", "PUT"),
		gauge("cpu.utilization", float(0.57)), gauge("go.memory.heap.in_use", integer(8)), gauge("go.goroutines", integer(9)),
		testkit.Distribution("rpc", translate.Summary, &translate.Distribution{Count: 2, Sum: 7, HasSum: true, Quantiles: []translate.Quantile{{Quantile: 0.5, Value: 3.5}}}),
		gauge("other", integer(1)),
	)}, problems.Report)))
	assert.Equal(t, 1, problems.Dropped(translate.Filtered))
	if assert.Len(t, problems.All(), 2) {
		assert.Contains(t, problems.All()[0].Cause, `no attribute "route"`)
	}
}

func TestPointsThatShareAKeyCombineAsReplicasDo(t *testing.T) {
	for _, codes := range []int64{2, 300} {
		e := ruled(t, statshero.EncoderRule{Match: "*.*", Key: "{1}"})
		report := func(end, total int64, services ...string) []string {
			var batch []translate.Resource
			for i, service := range services {
				res := from(service, testkit.During(0, end+int64(i), gauge("load.now", integer(int64(i)))))
				for code := range codes {
					level := testkit.During(1, end, counter("open."+service, integer(3), "code", fmt.Sprint(code)))
					level.Monotonic = false
					res.Metrics = append(res.Metrics, testkit.During(1, end, counter("hits."+service, integer(total), "code", fmt.Sprint(code))), level)
				}
				batch = append(batch, res)
			}
			return bodies(frames(e, batch, testkit.Strict(t)))
		}
		want := func(load, hits, open int64) []string {
			return []string{fmt.Sprintf("p.load:%d|g", load), fmt.Sprintf("p.hits:%d|mr", hits*codes), fmt.Sprintf("p.open:%d|g", open*codes)}
		}
		assert.Equal(t, want(1, 10, 6), report(10, 5, "a", "b"))
		assert.Equal(t, want(1, 14, 6), report(20, 7, "a", "b"))
		assert.Equal(t, want(0, 16, 3), report(2000, 9, "a"), "a total keeps what b counted, and a level does not")
	}
}

func TestReadingsInDifferentUnitsDoNotShareAKey(t *testing.T) {
	var problems testkit.Problems
	lines := bodies(frames(ruled(t, statshero.EncoderRule{Match: "*", Key: "k"}), testkit.Batch(gauge("a", integer(1)), testkit.In("By", gauge("b", integer(2)))), problems.Report))
	assert.Equal(t, []string{"p.k:1|g", problems.One(t, translate.Collision, "suffix").Excerpt + ":2|g"}, lines)
}

func TestABadEncoderRuleIsNamed(t *testing.T) {
	for want, rule := range map[string]statshero.EncoderRule{
		"one of match and regexp": {Key: "a"}, "no capture 2": {Match: "*", Key: "{2}"}, "scale must be": {Match: "a", Scale: -1},
		`"a.{b"`: {Match: "a", Key: "a.{b"}, `"a:b"`: {Match: "a", Key: "a:b"}, `"a..b"`: {Match: "a", Key: "a..b"}, `"$1"`: {Match: "*", Key: "$1"},
	} {
		_, err := statshero.NewEncoder(statshero.EncoderConfig{Rules: []statshero.EncoderRule{{Match: "fine"}, rule}})
		assert.ErrorContains(t, err, "rules[1]: ")
		assert.ErrorContains(t, err, want)
	}
}
