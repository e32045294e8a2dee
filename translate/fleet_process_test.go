package translate_test

import (
	"maps"
	"slices"
	"time"

	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

// tally is what some work adds up to, under the names that a backEnd gives it.
type tally map[string]float64

// process is one run of the service "shop": a sender of OTLP, or a server that a receiver scrapes.
type process struct {
	resource translate.Attrs
	scope    string
	delta    bool
	bounds   []float64
	// start is the start time of its totals, and last the time of its last report.
	start, last int64
	version     int64

	// done is all its work, and born is when each of its totals first grew.
	done  tally
	born  map[string]int64
	waits []float64
	open  int64

	// queue holds the reports that have not arrived. They wait for stalled more rounds.
	queue   []report
	stalled int
	// The reports of the next lost rounds never arrive. steady counts the rounds since any was lost.
	lost, steady int
}

// report has what an SDK would send, and the truth behind it.
type report struct {
	translate.Resource
	done, news tally
}

func now() int64 { return time.Now().UnixNano() }

// work gives a process some traffic, and returns its next report.
func (p *process) work(t *rapid.T) report {
	wait := rapid.SampledFrom([]float64{3, 8, 40, 77, 650, 5000}).Draw(t, "wait")
	news := tally{"req": float64(rapid.IntRange(0, 1000).Draw(t, "requests")), "wait count": 1, "wait sum": wait}
	if p.bounds != nil && wait <= 10 {
		news["wait le_10"] = 1
	}
	if p.bounds != nil && wait <= 100 {
		news["wait le_100"] = 1
	}
	if p.born["errors"] != 0 || rapid.IntRange(0, 19).Draw(t, "first error") == 11 {
		news["errors"] = 1
	}
	change := rapid.Int64Range(-p.open, 9).Draw(t, "change")
	p.open += change
	p.waits = append(p.waits, wait)
	p.done = maps.Clone(p.done)
	for name, n := range news {
		p.done[name] += n
		if p.born[metricOf(name)] == 0 {
			p.born[metricOf(name)] = now()
		}
	}
	if p.delta {
		return report{p.resourceWith(news, []float64{wait}, change), p.done, news}
	}
	return report{p.resourceWith(p.done, p.waits, p.open), p.done, news}
}

func (p *process) resourceWith(counts tally, waits []float64, open int64) translate.Resource {
	metrics := []translate.Metric{level(0, 0, open), testkit.Histogram("wait", p.bounds, waits...)}
	for _, name := range []string{"errors", "req"} {
		if n, ok := counts[name]; ok {
			metrics = append(metrics, testkit.Counter(name, translate.Int(int64(n))))
		}
	}
	from := p.start
	if p.delta {
		from = p.last
	}
	for i := range metrics {
		metrics[i].Delta = p.delta
		metrics[i].Points[0].Start = from
	}
	metrics = append(metrics, testkit.Gauge("version", translate.Int(p.version)))
	p.last = now()
	for i := range metrics {
		metrics[i].Scope = p.scope
		metrics[i].Points[0].Time = p.last
	}
	return translate.Resource{Attrs: p.resource, Metrics: metrics}
}

// ends returns a point with no value for each of the process's series.
func (p *process) ends() translate.Resource {
	res := p.resourceWith(p.done, nil, 0)
	for _, m := range res.Metrics {
		m.Points[0].NoValue = true
	}
	return res
}

// failedScrape is what a receiver reports of a server that is down. The first such report ends the server's series.
func (p *process) failedScrape(first bool) translate.Resource {
	res := p.ends()
	if !first {
		res.Metrics = nil
	}
	up := inScope(p.scope, testkit.Gauge("up", translate.Int(0)))
	up.Points[0].Time = now()
	res.Metrics = append(res.Metrics, up)
	return res
}

// parts are the names in a tally of each total.
var parts = map[string][]string{"req": {"req"}, "errors": {"errors"}, "wait": {"wait count", "wait sum", "wait le_10", "wait le_100"}}

func metricOf(part string) string {
	if slices.Contains(parts["wait"], part) {
		return "wait"
	}
	return part
}
