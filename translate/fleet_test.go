package translate_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

const (
	reportInterval = 30 * time.Second
	fiveMinutes    = int64(5 * time.Minute)
	// settling is enough rounds for a process to miss three reports, which a stall of its own may have stretched.
	settling = 16
)

// The kinds of fleet. Increments from equal resources cannot be told apart, so only processes with ids send them.
const (
	withIDs        = "ids"
	withDeltas     = "ids, and some send deltas"
	equalResources = "equal resources"
	scraped        = "scraped"
)

// fleet is processes with a known truth, and an exporter.
type fleet struct {
	*rapid.T
	start newBackEnd
	settings
	kind    string
	bounds  []float64
	running []*process
	begun   int
	// floods counts the rounds for which a flood goes on.
	floods int
	end    backEnd
	*epoch
}

// epoch is the time since the exporter last lost all its state.
type epoch struct {
	since int64
	// want is every total that the back end must show, and appeared is when each metric first came.
	want     tally
	appeared map[string]int64
	// arrived is each process's totals and level, as they last came.
	arrived map[*process]tally
	// watched is since when each process has sent whole reports with no long gap. It lacks those that have not.
	watched map[*process]int64
	// sent is the batches that may come again.
	sent [][]translate.Resource
	// quiet counts the rounds in which every process has reported on time and none has vanished.
	quiet int
	// undisturbed is set while all the processes are from an earlier epoch, and none has been more than a round late.
	undisturbed bool
}

func (f *fleet) beginEpoch() {
	f.epoch = &epoch{since: now(), want: tally{}, appeared: map[string]int64{}, arrived: map[*process]tally{}, watched: map[*process]int64{}}
	f.undisturbed = f.initial == translate.InitialAuto && f.kind != withDeltas &&
		!slices.ContainsFunc(f.running, func(p *process) bool { return p.lost > 0 || p.stalled > 0 || len(p.queue) > 0 })
}

func (f *fleet) startExporter() {
	time.Sleep(time.Millisecond)
	f.end = f.start(f, f.settings)
	f.beginEpoch()
}

// mayLoseState leaves out the fleets in which keep's result depends on which temporality comes first.
func (f *fleet) mayLoseState() bool {
	return f.initial == translate.InitialAuto || f.kind != withDeltas
}

func (f *fleet) startProcess() {
	time.Sleep(time.Millisecond)
	f.begun++
	p := &process{
		resource: testkit.Attrs("service.name", "shop"), bounds: f.bounds, start: now(), last: now(), version: int64(f.begun),
		done: tally{}, born: map[string]int64{}, delta: f.kind == withDeltas && rapid.Bool().Draw(f.T, "delta"),
	}
	if f.kind != equalResources {
		p.resource = p.resource.With("service.instance.id", fmt.Sprint(f.begun))
	}
	if f.kind == scraped { // the server has run for long, and may be down at first
		p.scope = scraperScope
		p.done["req"] = 9_000_000
		p.born = map[string]int64{"req": 1, "wait": 1}
		p.lost = rapid.SampledFrom([]int{0, 1, 12}).Draw(f.T, "failed scrapes")
	} else {
		f.watched[p] = 1
	}
	f.running = append(f.running, p)
	f.undisturbed = false
}

// deliver sends a process's oldest report, whole or in two parts. The exporter may restart before any part.
func (f *fleet) deliver(p *process) {
	r, began := p.queue[0], f.epoch
	p.queue = p.queue[1:]
	cut := rapid.IntRange(0, 3).Draw(f.T, "split")
	for _, metrics := range [][]translate.Metric{r.Metrics[:cut], r.Metrics[cut:]} {
		if rapid.IntRange(0, 99).Draw(f.T, "restart") == 57 && f.mayLoseState() {
			f.startExporter()
		}
		if len(metrics) == 0 {
			continue
		}
		f.send(translate.Resource{Attrs: r.Attrs, Metrics: metrics})
		for _, m := range metrics {
			f.check(p, r, m)
		}
	}
	if f.watched[p] == 0 && f.epoch == began {
		f.watched[p] = r.Metrics[0].Points[0].Time
	}
}

func (f *fleet) send(res translate.Resource) {
	before := maps.Clone(f.end.values)
	f.end.send([]translate.Resource{res}, func(p translate.Problem) {
		if p.Reason == translate.Unsupported && f.kind == withDeltas {
			require.Equal(f, "open", p.Excerpt, "only a level of increments can be negative, after a restart")
			return
		}
		require.Contains(f, []translate.Reason{translate.Repeated, translate.OutOfOrder, translate.Lossy, translate.Baseline, translate.MaxSeries}, p.Reason, p)
	})
	for name, v := range f.end.values {
		if _, isTotal := f.want[name]; isTotal && v < before[name] {
			f.Fatalf("%s fell from %v to %v", name, before[name], v)
		}
	}
	f.sent = append(f.sent, []translate.Resource{res})
}

// check runs for each metric that has arrived, so it checks every increase too.
func (f *fleet) check(p *process, r report, m translate.Metric) {
	if f.arrived[p] == nil {
		f.arrived[p] = tally{}
	}
	if f.appeared[m.Name] == 0 {
		f.appeared[m.Name] = now()
	}
	last, names := f.arrived[p], parts[m.Name]
	if m.Name == "open" {
		last["open"] = m.Points[0].Value.Float64()
		f.checkWholeLevel()
	}
	if names == nil {
		return
	}
	if f.bounds == nil {
		names = names[:min(len(names), 2)]
	}
	_, known := last[names[0]]
	counts := known || p.delta || f.firstCounts(p, m, f.end.value(names[0]) != f.want[names[0]])
	for _, name := range names {
		switch {
		case p.delta:
			f.want[name] += r.news[name]
		case counts:
			f.want[name] += r.done[name] - last[name]
		}
		last[name] = r.done[name]
		f.require(name, f.want[name])
	}
}

// require allows for the nine digits of a StatsD sample.
func (f *fleet) require(name string, want float64) {
	if got := f.end.value(name); got < want-0.01 || got > want+0.01 {
		f.Fatalf("%s is %v, and not %v", name, got, want)
	}
}

// firstCounts says whether a first total must count. Traffic that the exporter cannot yet tell from history may go either way.
func (f *fleet) firstCounts(p *process, m translate.Metric, counted bool) bool {
	watched := f.watched[p]
	switch {
	case f.initial == translate.InitialKeep && f.kind != withDeltas && !f.end.increments(m.Kind) && now()-f.appeared[m.Name] <= fiveMinutes:
		return true
	case p.born[m.Name] < f.since:
		return false
	case watched != 0 && m.Points[0].Time-watched >= fiveMinutes:
		return true
	}
	return counted
}

// checkWholeLevel requires that no partial sum shows after a restart.
func (f *fleet) checkWholeLevel() {
	if _, shown := f.end.values["open"]; !shown || !f.undisturbed {
		return
	}
	var sum float64
	for _, p := range f.running {
		require.Contains(f, f.arrived[p], "open", "the level shows too early")
		sum += f.arrived[p]["open"]
	}
	f.require("open", sum)
}

func (f *fleet) round() {
	f.quiet++
	f.flood()
	for _, p := range f.running {
		time.Sleep(reportInterval / time.Duration(len(f.running)))
		r := p.work(f.T)
		if p.lost > 0 {
			f.lose(p)
			continue
		}
		p.steady++
		p.queue = append(p.queue, r)
		if p.stalled > 0 {
			p.stalled--
			f.quiet = 0
			continue
		}
		for len(p.queue) > 0 {
			f.deliver(p)
		}
	}
	if f.quiet >= settling {
		f.checkCurrent()
	}
}

func (f *fleet) lose(p *process) {
	if f.kind == scraped {
		f.send(p.failedScrape(p.steady > 0))
	}
	p.lost--
	p.steady = 0
	f.quiet = 0
	delete(f.watched, p)
}

func (f *fleet) checkCurrent() {
	var open int64
	for _, p := range f.running {
		open += p.open
	}
	// After a restart, nothing says where a level of increments stood.
	if !slices.ContainsFunc(f.running, func(p *process) bool { return p.delta && p.start < f.since }) {
		f.require("open", float64(open))
	}
	f.require("version", float64(f.running[len(f.running)-1].version))
	for _, name := range f.end.names() {
		if strings.HasPrefix(name, "flood") {
			continue
		}
		name, _, _ = strings.Cut(name, " ")
		require.Contains(f, []string{"req", "errors", "wait", "open", "version", "up"}, name, "no series has a suffix")
	}
}

func TestAnyFleetGivesPlainArithmetic(t *testing.T) {
	for name, start := range backEnds {
		t.Run(name, func(t *testing.T) {
			testkit.Property(t, func(t *rapid.T) {
				rapid.SyncTest(t, func(t *rapid.T) {
					f := &fleet{T: t, start: start}
					f.kind = rapid.SampledFrom([]string{withIDs, scraped, withDeltas, equalResources}).Draw(t, "kind")
					f.bounds = rapid.SampledFrom([][]float64{{10, 100}, nil}).Draw(t, "bounds")
					f.initial = rapid.SampledFrom([]translate.InitialValue{translate.InitialAuto, translate.InitialKeep}).Draw(t, "initial_value")
					f.limits.SeriesTTL = rapid.SampledFrom([]time.Duration{20 * time.Minute, 0}).Draw(t, "series_ttl")
					f.limits.MaxSeries = 30
					f.startExporter()
					f.startProcess()
					for range rapid.IntRange(5, 40).Draw(t, "rounds") {
						f.round()
						f.event()
					}
					for i := 0; i < 2*settling && f.quiet < settling; i++ {
						f.round()
					}
				})
			})
		})
	}
}
