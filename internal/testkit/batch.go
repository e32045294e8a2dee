package testkit

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/translate"
)

// Frame returns a Stats Hero frame of the given lines.
func Frame(lines ...string) string {
	body := strings.Join(lines, "\n") + "\n"
	return fmt.Sprintf("1|%d\n%s", len(body), body)
}

// Attrs returns string attributes from alternating keys and values.
func Attrs(pairs ...string) translate.Attrs {
	m := map[string]string{}
	for pair := range slices.Chunk(pairs, 2) {
		m[pair[0]] = pair[1]
	}
	return translate.NewAttrs(m)
}

// Batch returns metrics as a batch with one empty resource.
func Batch(metrics ...translate.Metric) []translate.Resource {
	return []translate.Resource{{Metrics: metrics}}
}

// Gauge returns a gauge with one point.
func Gauge(name string, v translate.Number, attrs ...string) translate.Metric {
	return translate.Metric{Name: name, Points: []translate.Point{{Attrs: Attrs(attrs...), Value: v}}}
}

// Counter returns a monotonic cumulative sum with one point.
func Counter(name string, v translate.Number, attrs ...string) translate.Metric {
	m := Gauge(name, v, attrs...)
	m.Kind, m.Monotonic = translate.Sum, true
	return m
}

// Distribution returns a cumulative histogram or summary with one point.
func Distribution(name string, kind translate.Kind, d *translate.Distribution, attrs ...string) translate.Metric {
	return translate.Metric{Name: name, Kind: kind, Points: []translate.Point{{Attrs: Attrs(attrs...), Dist: d}}}
}

// Delta returns m with delta temporality.
func Delta(m translate.Metric) translate.Metric {
	m.Delta = true
	return m
}

// In returns m with a unit.
func In(unit string, m translate.Metric) translate.Metric {
	m.Unit = unit
	return m
}

// During returns m with its one point from start to end, in Unix seconds.
func During(start, end int64, m translate.Metric) translate.Metric {
	m.Points = slices.Clone(m.Points)
	m.Points[0].Start, m.Points[0].Time = start*1e9, end*1e9
	return m
}

func label(m *translate.Metric, p *translate.Point) string {
	return Label([...]string{"gauge", "sum", "histogram", "histogram", "summary"}[m.Kind], m.Name, p.Attrs)
}

// Label names a series as Values does.
func Label(kind, name string, attrs translate.Attrs) string {
	var pairs []string
	for _, a := range attrs {
		pairs = append(pairs, a.Key+"="+a.Value)
	}
	if len(pairs) == 0 {
		return kind + " " + name
	}
	return kind + " " + name + "{" + strings.Join(pairs, ",") + "}"
}

// Values returns the last value of each series, under a label such as
// "sum requests{code=200}". A distribution is "count=6 sum=164".
func Values(batch []translate.Resource) map[string]string {
	values := map[string]string{}
	each(batch, func(m *translate.Metric, p *translate.Point) {
		switch {
		case p.NoValue:
			values[label(m, p)] = "none"
		case p.Dist != nil:
			values[label(m, p)] = fmt.Sprintf("count=%d sum=%v", p.Dist.Count, p.Dist.Sum)
		default:
			values[label(m, p)] = p.Value.String()
		}
	})
	return values
}

// Points returns every point with a label, as Values writes it.
func Points(batch []translate.Resource, want string) []translate.Point {
	var points []translate.Point
	each(batch, func(m *translate.Metric, p *translate.Point) {
		if label(m, p) == want {
			points = append(points, *p)
		}
	})
	return points
}

// Total adds up the values, or the counts, of the points with a label.
func Total(batch []translate.Resource, want string) int64 {
	var total int64
	for _, p := range Points(batch, want) {
		total += p.Value.Int64()
		if p.Dist != nil {
			total += int64(p.Dist.Count)
		}
	}
	return total
}

// Find returns the last point with a label, and its metric.
func Find(t require.TestingT, batch []translate.Resource, want string) (metric *translate.Metric, point *translate.Point) {
	each(batch, func(m *translate.Metric, p *translate.Point) {
		if label(m, p) == want {
			metric, point = m, p
		}
	})
	require.NotNil(t, point, "no %q in %v", want, Values(batch))
	return metric, point
}

func each(batch []translate.Resource, f func(*translate.Metric, *translate.Point)) {
	for _, res := range batch {
		for i := range res.Metrics {
			for j := range res.Metrics[i].Points {
				f(&res.Metrics[i], &res.Metrics[i].Points[j])
			}
		}
	}
}

// Strict returns a Reporter that fails the test.
func Strict(t interface{ Errorf(string, ...any) }) translate.Reporter {
	return func(p translate.Problem) { t.Errorf("unexpected %s problem: %v", p.Reason, p) }
}

// Problems collects what is reported. It is safe for concurrent use.
type Problems struct {
	mu  sync.Mutex
	all []translate.Problem
}

// Report is a translate.Reporter.
func (c *Problems) Report(p translate.Problem) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.all = append(c.all, p)
}

// All returns the problems so far.
func (c *Problems) All() []translate.Problem {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.all)
}

// Dropped adds up the drops for a reason.
func (c *Problems) Dropped(reason translate.Reason) int {
	n := 0
	for _, p := range c.All() {
		if p.Reason == reason {
			n += p.Dropped
		}
	}
	return n
}

// One requires exactly one problem, with a reason and some text in its message.
func (c *Problems) One(t testing.TB, reason translate.Reason, text string) translate.Problem {
	t.Helper()
	all := c.All()
	require.Len(t, all, 1)
	require.Equal(t, reason, all[0].Reason, all[0].Error())
	require.ErrorContains(t, all[0], text)
	return all[0]
}

// Valid requires what the OpenTelemetry data model does of a decoder's output.
func Valid(t require.TestingT, batch []translate.Resource) {
	each(batch, func(m *translate.Metric, p *translate.Point) {
		require.NotEmpty(t, m.Name)
		require.True(t, utf8.ValidString(m.Name+m.Unit+m.Description), "%q", m.Name)
		for i, a := range p.Attrs {
			require.True(t, utf8.ValidString(a.Key) && utf8.ValidString(a.Value), "%q", p.Attrs)
			require.True(t, a.Key != "" && (i == 0 || p.Attrs[i-1].Key < a.Key), "%q", p.Attrs)
		}
		require.True(t, 0 <= p.Start && p.Start <= p.Time, "from %d to %d", p.Start, p.Time)
		if m.Monotonic {
			require.GreaterOrEqual(t, p.Value.Float64(), 0.0)
		}
		if m.Kind >= translate.Histogram {
			require.NoError(t, histogram.Check(m.Kind, p.Dist))
		}
	})
}

// Ignore is a Reporter for input that is expected to have problems.
func Ignore(translate.Problem) {}
