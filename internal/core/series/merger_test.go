package series_test

import (
	"cmp"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

// report is one point of a replica, which arrives at the point's own time, and
// what should come of it: values, and the reasons of problems.
type report struct {
	instance string
	metric   translate.Metric
	want     string
}

func (r report) batch() []translate.Resource {
	return []translate.Resource{{Attrs: testkit.Attrs("service.name", "s", "service.instance.id", r.instance), Metrics: []translate.Metric{r.metric}}}
}

func total(start, end, v int64) translate.Metric {
	return testkit.During(start, end, testkit.Counter("n", translate.Int(v)))
}

func level(start, end, v int64) translate.Metric {
	m := total(start, end, v)
	m.Monotonic = false
	return m
}

func gauge(end, v int64) translate.Metric {
	return testkit.During(0, end, testkit.Gauge("n", translate.Int(v)))
}

func samples(end int64, bounds []float64, values ...float64) translate.Metric {
	return testkit.During(100, end, testkit.Histogram("n", bounds, values...))
}

func ended(m translate.Metric) translate.Metric {
	m.Points[0].NoValue = true
	return m
}

func named(name string, m translate.Metric) translate.Metric {
	m.Name = name
	return m
}

func scoped(scope string, m translate.Metric) translate.Metric {
	m.Scope = scope
	return m
}

func sourceOf(scope string) provenance.Kind {
	return map[string]provenance.Kind{"agent": provenance.AgentPage, "scraper": provenance.Scraper}[scope]
}

func show(p translate.Point) string {
	switch {
	case p.NoValue:
		return "none"
	case p.Dist != nil:
		return fmt.Sprint(p.Dist.Count, "/", p.Dist.Sum, p.Dist.Bounds)
	}
	return p.Value.String()
}

func TestMerging(t *testing.T) {
	delta := testkit.Delta
	for name, c := range map[string]struct {
		increments bool
		reports    []report
	}{
		"a total that falls has restarted": {reports: []report{
			{instance: "a", metric: total(100, 110, 9), want: "9"},
			{instance: "a", metric: total(100, 120, 4), want: "13"},
		}},
		"an agent's total keeps its fall": {reports: []report{
			{instance: "a", metric: scoped("agent", total(100, 110, 9)), want: "9"},
			{instance: "a", metric: scoped("agent", total(111, 120, 4)), want: "4"},
		}},
		"a retry from before a scraped server's restart is late": {increments: true, reports: []report{
			{instance: "a", metric: scoped("scraper", total(100, 110, 900)), want: "baseline"},
			{instance: "a", metric: scoped("scraper", total(100, 120, 4)), want: "4"},
			{instance: "a", metric: scoped("scraper", total(100, 110, 900)), want: "out_of_order"},
		}},
		"overlapping increments are never repeats": {increments: true, reports: []report{
			{instance: "a", metric: delta(total(100, 110, 1)), want: "1"},
			{instance: "a", metric: delta(total(103, 107, 1)), want: "1"},
			{instance: "a", metric: delta(total(103, 107, 1)), want: "1"},
		}},
		"a late increment fills its gap once": {increments: true, reports: []report{
			{instance: "a", metric: delta(total(100, 110, 1)), want: "1"},
			{instance: "a", metric: delta(total(120, 130, 1)), want: "1"},
			{instance: "a", metric: delta(total(110, 120, 1)), want: "1"},
			{instance: "a", metric: delta(total(110, 120, 1)), want: "repeated"},
			{instance: "a", metric: delta(total(120, 130, 1)), want: "repeated"},
		}},
		"a level of increments gives back what a dead stream held": {increments: true, reports: []report{
			{instance: "a", metric: delta(level(100, 110, 5)), want: "5"},
			{instance: "b", metric: delta(level(100, 110, 2)), want: "2"},
			{instance: "b", metric: delta(level(190, 200, 1)), want: "-4"},
		}},
		"a total goes on after all its streams have ended": {reports: []report{
			{instance: "a", metric: total(100, 110, 9), want: "9"},
			{instance: "a", metric: ended(total(100, 120, 0)), want: "none"},
			{instance: "a", metric: total(100, 130, 11), want: "11"},
		}},
		"a restart never lowers a total": {reports: []report{
			{instance: "a", metric: total(100, 110, 9), want: "9"},
			{instance: "a", metric: total(115, 120, 1), want: "10"},
			{instance: "a", metric: total(100, 112, 11), want: "12"},
			{instance: "a", metric: total(115, 130, 0), want: "12"},
		}},
		"a late total is dropped": {reports: []report{
			{instance: "a", metric: total(100, 120, 9), want: "9"},
			{instance: "a", metric: total(100, 110, 5), want: "out_of_order"},
			{instance: "b", metric: total(100, 121, 1), want: "10"},
			{instance: "a", metric: total(100, 110, 5), want: "out_of_order"},
		}},
		"both temporalities add up": {reports: []report{
			{instance: "a", metric: total(100, 110, 9), want: "9"},
			{instance: "b", metric: delta(total(100, 111, 2)), want: "11"},
			{instance: "b", metric: delta(total(111, 121, 2)), want: "13"},
			{instance: "b", metric: delta(total(100, 111, 2)), want: "repeated"},
		}},
		"a silent level stops counting": {reports: []report{
			{instance: "a", metric: level(100, 110, 5), want: "5"},
			{instance: "b", metric: level(100, 110, 2), want: "7"},
			{instance: "b", metric: level(100, 120, 2), want: "7"},
			{instance: "b", metric: level(100, 130, 2), want: "7"},
			{instance: "b", metric: level(100, 140, 2), want: "7"},
			{instance: "b", metric: level(100, 150, 2), want: "2"},
			{instance: "a", metric: level(100, 151, 5), want: "7"},
		}},
		"a restarted instance's level ends at once": {reports: []report{
			{instance: "a", metric: level(100, 110, 5), want: "5"},
			{instance: "a", metric: level(111, 112, 1), want: "1"},
		}},
		"a level of deltas lives while its resource reports": {reports: []report{
			{instance: "a", metric: delta(level(100, 110, 5)), want: "5"},
			{instance: "a", metric: named("other", gauge(290, 1)), want: "1"},
			{instance: "b", metric: delta(level(290, 300, 2)), want: "7"},
			{instance: "b", metric: delta(level(490, 500, 1)), want: "3"},
		}},
		"the newest reading wins": {reports: []report{
			{instance: "a", metric: gauge(110, 1), want: "1"},
			{instance: "b", metric: gauge(109, 2), want: ""},
			{instance: "b", metric: gauge(111, 3), want: "3"},
			{instance: "b", metric: ended(gauge(112, 0)), want: "1"},
			{instance: "a", metric: ended(gauge(113, 0)), want: "none"},
		}},
		"scales may differ": {reports: []report{
			{instance: "a", metric: samples(110, nil, 1, 2), want: "2/3 []"},
			{instance: "b", metric: samples(111, nil, 1e-9, 1e9), want: "4/1.000000003e+09 []"},
			{instance: "a", metric: samples(120, nil, 1, 2, 5), want: "5/1.000000008e+09 []"},
		}},
		"bounds may differ": {reports: []report{
			{instance: "a", metric: samples(110, []float64{1, 5}, 1), want: "1/1 [1 5]"},
			{instance: "b", metric: samples(110, []float64{5, 9}, 7), want: "lossy 2/8 [5]"},
			{instance: "b", metric: samples(120, []float64{5, 9}, 7), want: "2/8 [5]"},
			{instance: "b", metric: samples(130, []float64{5, 9}, 7), want: "2/8 [5]"},
			{instance: "b", metric: samples(140, []float64{5, 9}, 7), want: "2/8 [5]"},
			{instance: "b", metric: samples(150, []float64{5, 9}, 7), want: "2/8 [5 9]"},
		}},
		"an older process gives a baseline": {increments: true, reports: []report{
			{instance: "a", metric: total(5, 110, 1000), want: "baseline"},
			{instance: "a", metric: total(5, 120, 1007), want: "7"},
			{instance: "a", metric: named("errors", total(5, 130, 7)), want: "baseline"},
			{instance: "b", metric: total(125, 130, 3), want: "3"},
		}},
		"an unknown start is a baseline": {increments: true, reports: []report{
			{instance: "a", metric: total(110, 110, 50), want: "baseline"},
			{instance: "a", metric: total(120, 120, 52), want: "2"},
			{instance: "a", metric: total(130, 130, 1), want: "1"},
		}},
		"an expired total is not sent again": {increments: true, reports: []report{
			{instance: "a", metric: total(100, 110, 9), want: "9"},
			{instance: "a", metric: total(100, 9000, 10), want: "baseline"},
			{instance: "a", metric: total(100, 9010, 12), want: "2"},
		}},
	} {
		g := series.NewMerger(series.Config[struct{}]{
			Since: 100e9, Source: sourceOf, Accept: series.Consistent,
			Admit: func(*series.Entry[struct{}], *provenance.Origin, translate.Reporter) {}, Increments: func(*translate.Metric) bool { return c.increments },
		})
		now := int64(0)
		for i, r := range c.reports {
			now = max(now, r.metric.Points[0].Time)
			for attempt := range 2 { // the first is not committed
				got := ""
				for _, out := range g.Merge(r.batch(), time.Unix(0, now), func(p translate.Problem) { got += " " + string(p.Reason) }) {
					got += " " + show(out.Point)
				}
				assert.Equal(t, r.want, cmp.Or(got, " ")[1:], "%s: report %d, attempt %d", name, i, attempt)
			}
			g.Commit()
		}
	}
}

func TestAStoreShowsWhatIsCurrent(t *testing.T) {
	var s *series.Store[string]
	admit := func(e *series.Entry[string], o *provenance.Origin, report translate.Reporter) {
		suffix, rival := s.Claim(&e.Series, o.Identity(), func(suffix string) []string { return []string{names.Suffixed(o.Metric.Name, "_", suffix)} })
		name := names.Suffixed(o.Metric.Name, "_", suffix)
		s.List(e, nil, series.Listing{Name: name})
		if suffix != "" {
			report(o.Collision(rival, name))
		}
	}
	s = series.NewStore(series.Config[string]{Limits: translate.Limits{MaxSeries: 3}, Source: sourceOf, Accept: series.FitsPage, Admit: admit})
	now := time.Unix(1000, 0)
	page := func() (lines []string) {
		for r := s.Read(new(sync.Mutex), now); !r.Done(); {
			for f, sample := range r.Next {
				lines = append(lines, fmt.Sprintf("%s=%v", f.Name, sample.Value))
				break // so that each series needs the reader to find its place again
			}
		}
		return lines
	}
	update := func(instance string, m translate.Metric) {
		require.Equal(t, 1, s.Update(report{instance: instance, metric: m}.batch(), now, testkit.Strict(t)))
	}
	update("a", named("sent", testkit.Delta(total(1, 2, 5))))
	update("a", named("merged", total(1, 2, 1)))
	update("b", named("merged", total(1, 2, 2)))
	update("a", named("heap", gauge(2, 7)))
	assert.Equal(t, []string{"heap=7", "merged=3", "sent=5"}, page())

	var problems testkit.Problems
	s.Update(report{metric: gauge(2, 1)}.batch(), now, problems.Report)
	problems.One(t, translate.MaxSeries, "max_series is 3")

	now = now.Add(10 * time.Minute)
	assert.Equal(t, []string{"sent=5"}, page(), "only a total of deltas shows while nobody reports it")
	update("c", named("merged", total(3, 4, 4)))
	assert.Equal(t, []string{"merged=7", "sent=5"}, page())

	problems = testkit.Problems{}
	s.Replace(testkit.Batch(named("sent", gauge(5, 1))), now, problems.Report)
	suffixed := problems.One(t, translate.Collision, `the gauge "sent" of service.name="" has the same name as the sum "sent" of service.name="s"`).Excerpt
	assert.Equal(t, []string{"sent=5", suffixed + "=1"}, page(), "what a collection leaves out has ended")
}
