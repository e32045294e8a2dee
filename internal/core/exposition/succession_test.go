package exposition_test

import (
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/core/exposition"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

// values returns a page's lines with no comments or labels, and HASH for each suffix.
func values(p *exposition.Page) string {
	var text []byte
	for piece := range p.Text(nil) {
		text = append(text, piece...)
	}
	text = regexp.MustCompile(`(?m)^(#|target_info|.*le=).*\n|\{.*\}`).ReplaceAll(text, nil)
	return strings.ReplaceAll(strings.TrimSpace(regexp.MustCompile(`_[0-9a-f]{8}`).ReplaceAllString(string(text), "_HASH")), "\n", ", ")
}

func TestAMetricThatChangesItsFormKeepsItsName(t *testing.T) {
	from := func(scope string, resource translate.Attrs, metrics ...translate.Metric) []translate.Resource {
		for i := range metrics {
			metrics[i].Scope = scope
		}
		return []translate.Resource{{Attrs: resource, Metrics: metrics}}
	}
	host, anonymous := testkit.Attrs("host.name", "a"), testkit.Attrs("service.name", "shop")
	old, next := anonymous.With("service.instance.id", "old"), anonymous.With("service.instance.id", "new")
	counter := func(name string, n int64) translate.Metric { return testkit.Counter(name, translate.Int(n)) }
	gauge := func(name string, n int64) translate.Metric { return testkit.Gauge(name, translate.Int(n)) }
	histogram := testkit.Distribution("m", translate.Histogram, &translate.Distribution{Count: 2})
	negative := testkit.Delta(counter("m.total", -1))
	negative.Monotonic = false
	for name, c := range map[string]struct {
		// first comes once, and then the other each minute.
		first, then   []translate.Resource
		atOnce, later string
	}{
		"a probe's increments become a total": {
			from(scopes.Seismometer, host, testkit.Delta(counter("m", 1))), from(scopes.Seismometer, host, counter("m", 2)), "m_total 2", "m_total 2",
		},
		"a probe's reading gains a unit": {
			from(scopes.Seismometer, host, gauge("m", 1)), from(scopes.Seismometer, host, testkit.In("{count}", gauge("m", 2))), "m 2", "m 2",
		},
		"a process restarts with a unit": {from("", old, counter("m", 1)), from("", old, testkit.In("{request}", counter("m", 2))), "m_total 2", "m_total 2"},
		"replicas with no id leave deltas, and gain a unit that their name has": {
			from("", anonymous, testkit.Delta(counter("m_bytes", 1))), from("", anonymous, testkit.In("By", counter("m_bytes", 2))),
			"m_bytes_HASH_total 2, m_bytes_total 1", "m_bytes_total 2",
		},
		"negative increments leave a counter its name": {
			from(scopes.Seismometer, host, testkit.Delta(counter("m.total", 5))), from(scopes.Seismometer, host, negative), "m_total 5, m_total_HASH -1", "m_total 5, m_total_HASH -8",
		},
		"a counter takes its name from negative increments that have stopped": {
			from(scopes.Seismometer, host, negative), from(scopes.Seismometer, host, testkit.Delta(counter("m.total", 5))), "m_total -1, m_HASH_total 5", "m_total 40",
		},
		"a process with no id counts two things under one name": {
			from("", anonymous), from("", anonymous, testkit.In("{packet}", counter("m", 2)), testkit.In("{error}", counter("m", 2000))),
			"m_total 2, m_HASH_total 2000", "m_total 2, m_HASH_total 2000",
		},
		"a deploy changes the type": {from("", old, gauge("m", 1)), from("", next, histogram), "m 1, m_HASH_count 2", "m_count 2"},
		"one process has both forms": {
			from("", old), from("", old, gauge("m", 1), testkit.In("{x}", gauge("m", 2))), "m 1, m_HASH 2", "m 1, m_HASH 2",
		},
		"another name never takes over an idle total": {
			from("", old, testkit.Delta(counter("m.x", 1))), from("", old, counter("m_x", 2)), "m_x_HASH_total 2, m_x_total 1", "m_x_HASH_total 2, m_x_total 1",
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			p, err := exposition.NewPage(exposition.Config{Spelling: exposition.OTel{}})
			require.NoError(t, err)
			p.Update(c.first, testkit.Ignore)
			for minute := range 8 {
				time.Sleep(time.Minute)
				p.Update(c.then, testkit.Ignore)
				p.Update(from("", next, translate.Metric{Name: "brief", Points: []translate.Point{{}, {NoValue: true}}}), testkit.Ignore) // frees a name
				if minute == 0 {
					assert.ElementsMatch(t, strings.Split(c.atOnce, ", "), strings.Split(values(p), ", "), name)
				}
			}
			assert.ElementsMatch(t, strings.Split(c.later, ", "), strings.Split(values(p), ", "), name)
		})
	}
}

func TestAFormThatComesBackGoesOnFromItsTotal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, err := exposition.NewPage(exposition.Config{Spelling: exposition.OTel{}})
		require.NoError(t, err)
		for i, want := range []string{"m_total 5", "m_total 5", "m_total 10"} {
			m := testkit.During(int64(i), int64(i+1), testkit.Counter("m", translate.Int(5)))
			m.Scope, m.Delta = scopes.Seismometer, i != 1
			p.Update(testkit.Batch(m), testkit.Ignore)
			assert.Equal(t, want, values(p))
			time.Sleep(time.Second)
		}
	})
}

// In a rolling deploy, replicas with no id send a counter with the old and the new unit at the same time.
func TestUnitsThatOnlySayWhatIsCountedAreOneUnit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, err := exposition.NewPage(exposition.Config{Spelling: exposition.OTel{}})
		require.NoError(t, err)
		began := time.Now().Unix() + 1
		time.Sleep(time.Minute)
		for export := range int64(3) {
			for _, unit := range []string{"", "1", "{requests}", "{request}", "By"} {
				m := testkit.In(unit, testkit.During(began, time.Now().Unix(), testkit.Counter("m", translate.Int(10*(export+1)))))
				p.Update([]translate.Resource{{Attrs: testkit.Attrs("service.name", "shop"), Metrics: []translate.Metric{m}}}, testkit.Strict(t))
			}
			time.Sleep(time.Minute)
		}
		assert.Equal(t, "m_bytes_total 30, m_total 120", values(p))
	})
}
