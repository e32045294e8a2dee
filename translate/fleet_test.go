package translate_test

import (
	"fmt"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

const reportInterval = 30 * time.Second

// tally is what some work adds up to, under the names that a backEnd gives it.
type tally map[string]float64

// process is one run of the service "shop".
type process struct {
	resource    translate.Attrs
	delta       bool
	start, last int64
	// done is all its work.
	done  tally
	waits []float64
	open  int64
	// queue holds the reports that have not arrived. They wait for stalled more rounds.
	queue   []report
	stalled int
	// arrived is what its last report to reach this exporter had, or nil.
	arrived tally
}

type report struct {
	resource   translate.Resource
	done, news tally
}

// fleet is processes with a known truth, and an exporter.
type fleet struct {
	*rapid.T
	start   newBackEnd
	initial translate.InitialValue
	bounds  []float64
	// ids is set if each process has a service.instance.id. Otherwise their resources are equal.
	ids bool

	end     backEnd
	since   int64
	running []*process
	begun   int
	// want is every total that the back end must show. sent is the batches that may come again.
	want tally
	sent [][]translate.Resource
	// quiet counts the rounds in which every process has reported on time and none has vanished.
	quiet int
}

func now() int64 { return time.Now().UnixNano() }

func (f *fleet) startExporter() {
	time.Sleep(time.Millisecond)
	f.end, f.since = f.start(f, f.initial), now()
	f.want = tally{}
	f.sent = nil
	f.quiet = 0
	for _, p := range f.running {
		p.arrived = nil
	}
}

func (f *fleet) startProcess() {
	time.Sleep(time.Millisecond)
	f.begun++
	// Increments from equal resources cannot be told apart, so a level of them would never end.
	p := &process{resource: testkit.Attrs("service.name", "shop"), start: now(), last: now(), done: tally{}, delta: f.ids && rapid.Bool().Draw(f.T, "delta")}
	if f.ids {
		p.resource = p.resource.With("service.instance.id", fmt.Sprint(f.begun))
	}
	f.running = append(f.running, p)
}

// work gives a process some traffic, and queues its report as an SDK would make it.
func (f *fleet) work(p *process) {
	wait := float64(rapid.IntRange(1, 5000).Draw(f.T, "wait"))
	news := tally{"req": float64(rapid.IntRange(0, 1000).Draw(f.T, "requests")), "wait count": 1, "wait sum": wait}
	if p.done["errors"] > 0 || rapid.IntRange(0, 11).Draw(f.T, "first error") == 11 {
		news["errors"] = 1
	}
	change := rapid.Int64Range(-p.open, 9).Draw(f.T, "change")
	p.done = maps.Clone(p.done)
	p.open += change
	p.waits = append(p.waits, wait)
	for name, n := range news {
		p.done[name] += n
	}

	from := p.start
	counts := p.done
	waits := p.waits
	open := p.open
	if p.delta {
		from = p.last
		counts = news
		waits = []float64{wait}
		open = change
	}
	metrics := []translate.Metric{level(0, 0, open), testkit.Histogram("wait", f.bounds, waits...)}
	for _, name := range []string{"errors", "req"} {
		if n, ok := counts[name]; ok {
			metrics = append(metrics, testkit.Counter(name, translate.Int(int64(n))))
		}
	}
	p.last = now()
	for i := range metrics {
		metrics[i].Delta = p.delta
		metrics[i].Points[0].Start = from
		metrics[i].Points[0].Time = p.last
	}
	version := testkit.Gauge("version", translate.Int(p.start/1e6%1000))
	version.Points[0].Time = p.last
	p.queue = append(p.queue, report{translate.Resource{Attrs: p.resource, Metrics: append(metrics, version)}, p.done, news})
}

// deliver sends a process's oldest report, whole or in two parts.
func (f *fleet) deliver(p *process) {
	r := p.queue[0]
	p.queue = p.queue[1:]
	if baseline := !p.delta && p.arrived == nil && p.start < f.since; !baseline {
		for name, n := range r.news {
			f.want[name] += n
		}
	}
	p.arrived = r.done
	cut := rapid.IntRange(0, 2).Draw(f.T, "split")
	if cut > 0 {
		f.send([]translate.Resource{{Attrs: r.resource.Attrs, Metrics: r.resource.Metrics[:cut]}})
	}
	f.send([]translate.Resource{{Attrs: r.resource.Attrs, Metrics: r.resource.Metrics[cut:]}})
	f.checkTotals()
}

func (f *fleet) send(batch []translate.Resource) {
	before := maps.Clone(f.end.values)
	f.end.send(batch, func(p translate.Problem) {
		if p.Reason == translate.Unsupported && f.initial == translate.InitialAuto {
			require.Equal(f, "open", p.Excerpt, "only a level of increments can be negative, after a restart")
			return
		}
		require.Contains(f, []translate.Reason{translate.Repeated, translate.OutOfOrder, translate.Lossy, translate.Baseline}, p.Reason, p)
	})
	for name := range f.want {
		require.GreaterOrEqual(f, f.end.value(name), before[name], "%s fell", name)
	}
	f.sent = append(f.sent, batch)
}

// checkTotals runs after each report, so it checks every increase too.
func (f *fleet) checkTotals() {
	for _, name := range []string{"req", "errors", "wait count", "wait sum"} {
		require.Equal(f, f.want[name], f.end.value(name), name)
	}
}

func (f *fleet) round() {
	f.quiet++
	for _, p := range f.running {
		time.Sleep(reportInterval / time.Duration(len(f.running)))
		f.work(p)
		if p.stalled > 0 {
			p.stalled--
			f.quiet = 0
			continue
		}
		for len(p.queue) > 0 {
			f.deliver(p)
		}
	}
	if f.quiet < settling {
		return
	}
	var open int64
	for _, p := range f.running {
		open += p.open
	}
	// After a restart, nothing says where a level of increments stood.
	if !slices.ContainsFunc(f.running, func(p *process) bool { return p.delta && p.start < f.since }) {
		require.Equal(f, float64(open), f.end.value("open"))
	}
	require.Equal(f, float64(f.running[len(f.running)-1].start/1e6%1000), f.end.value("version"))
	require.Subset(f, []string{"req", "errors", "wait count", "wait sum", "open", "version"}, f.end.names(), "no series has a suffix")
}

// settling is enough rounds for a process to miss three reports, which a stall of its own may have stretched.
const settling = 16

func (f *fleet) event() {
	i := rapid.IntRange(0, len(f.running)-1).Draw(f.T, "process")
	p := f.running[i]
	switch rapid.SampledFrom([]string{"none", "start", "stop", "retry", "stall", "new resource", "restart"}).Draw(f.T, "event") {
	case "start":
		f.startProcess()
	case "stop":
		// Another process goes on with each series, or the series would rightly leave a page.
		if slices.ContainsFunc(f.running, func(q *process) bool { return q != p && (q.arrived["errors"] > 0 || p.done["errors"] == 0) }) {
			f.running, f.quiet = slices.Delete(f.running, i, i+1), 0
		}
	case "retry":
		if len(f.sent) > 0 {
			f.send(rapid.SampledFrom(f.sent[max(len(f.sent)-12, 0):]).Draw(f.T, "retried"))
			f.checkTotals()
			f.quiet = 0
		}
	case "stall":
		if len(p.queue) == 0 {
			p.stalled = rapid.IntRange(1, 2).Draw(f.T, "rounds")
		}
	case "new resource":
		if f.ids {
			p.resource = p.resource.With("k8s.pod.uid", fmt.Sprint(now()))
		}
	case "restart":
		if f.initial == translate.InitialAuto {
			f.startExporter()
		}
	}
}

func TestAnyFleetGivesPlainArithmetic(t *testing.T) {
	for name, start := range backEnds {
		t.Run(name, func(t *testing.T) {
			testkit.Property(t, func(t *rapid.T) {
				rapid.SyncTest(t, func(t *rapid.T) {
					f := &fleet{
						T: t, start: start, ids: rapid.Bool().Draw(t, "ids"),
						bounds:  rapid.SampledFrom([][]float64{nil, {10, 100}}).Draw(t, "bounds"),
						initial: rapid.SampledFrom([]translate.InitialValue{translate.InitialKeep, translate.InitialAuto}).Draw(t, "initial"),
					}
					f.startExporter()
					f.startProcess()
					for range rapid.IntRange(1, 30).Draw(t, "rounds") {
						f.round()
						f.event()
					}
					for f.round(); f.quiet < settling; {
						f.round()
					}
				})
			})
		})
	}
}
