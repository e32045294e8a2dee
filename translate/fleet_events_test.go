package translate_test

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
)

// event does one thing to a process, to the network or to the exporter.
func (f *fleet) event() {
	p := f.running[rapid.IntRange(0, len(f.running)-1).Draw(f.T, "process")]
	onTime := p.steady > 0 && p.lost == 0 && len(p.queue) == 0
	events := []string{"none", "retry", "stall", "start", "stop", "end", "lose", "new resource", "server restart", "scraper restart", "outage", "flood"}
	switch event := rapid.SampledFrom(events).Draw(f.T, "event"); {
	case event == "retry":
		f.retry()
	case event == "stall" && onTime:
		p.stalled = rapid.IntRange(1, 2).Draw(f.T, "rounds")
		f.undisturbed = f.undisturbed && p.stalled == 1
	case event == "start" && len(f.running) < 5:
		f.startProcess()
	case event == "stop" && p.steady > 4 && f.stop(p): // by then no long gap stretches its time-out
		f.quiet = 0
	case event == "end" && onTime && f.stop(p):
		f.send(p.ends())
	case event == "lose" && onTime && !p.delta:
		p.lost = 2
		if f.limits.SeriesTTL != 0 { // or its series might rightly leave a page
			p.lost = rapid.SampledFrom([]int{2, 12}).Draw(f.T, "rounds")
		}
		f.undisturbed = false
	case event == "new resource" && f.kind != equalResources:
		p.resource = p.resource.With("k8s.pod.uid", fmt.Sprint(now()))
	case event == "server restart" && f.kind == scraped && onTime && p.stalled == 0:
		f.restartServer(p)
	case event == "scraper restart" && f.kind == scraped:
		p.start = now()
	case event == "outage" && f.limits.SeriesTTL != 0 && f.mayLoseState():
		f.outage()
	case event == "flood" && f.kind != scraped: // the totals of a server that is down have ended, and rightly give way
		f.floods = 3
	}
}

// retry sends a recent batch again, which must change no total.
func (f *fleet) retry() {
	if len(f.sent) == 0 {
		return
	}
	res := rapid.SampledFrom(f.sent[max(len(f.sent)-12, 0):]).Draw(f.T, "retried")[0]
	if now()-res.Metrics[0].Points[0].Time > fiveMinutes/2 {
		return
	}
	before := maps.Clone(f.end.values)
	f.send(res)
	for name, want := range f.want {
		if _, shown := before[name]; shown {
			require.InDelta(f, want, f.end.value(name), 0.01, "%s after a retry", name)
		}
	}
	f.quiet = 0
}

// stop removes a process if another goes on with each of its series, which would otherwise rightly leave a page.
func (f *fleet) stop(p *process) bool {
	goesOn := func(q *process) bool {
		return q != p && q.steady > 0 && q.lost == 0 && (f.arrived[q]["errors"] > 0 || p.done["errors"] == 0)
	}
	if !slices.ContainsFunc(f.running, goesOn) {
		return false
	}
	f.running = slices.DeleteFunc(f.running, func(q *process) bool { return q == p })
	f.undisturbed = false
	return true
}

// restartServer needs each total to be above what the next scrape will have, since only a fall shows a restart.
func (f *fleet) restartServer(p *process) {
	last := f.arrived[p]
	if last["req"] <= 1000 || last["wait count"] <= 1 || p.done["errors"] == 1 {
		return
	}
	p.done = tally{}
	p.waits = nil
	for name := range last {
		if name != "open" {
			last[name] = 0
		}
	}
	f.round() // before any scrape can fail
}

// outage lets nothing arrive until all state has expired.
func (f *fleet) outage() {
	time.Sleep(f.limits.SeriesTTL * 3 / 2)
	for _, p := range f.running {
		p.queue = nil
		p.stalled = 0
		p.steady = 0
	}
	clear(f.end.values) // a server sees a gap, and then a reset
	f.beginEpoch()
}

// flood sends more new series than there is room for, if a flood is going on.
func (f *fleet) flood() {
	if f.floods > 0 {
		f.floods--
		f.end.send(flood(f.limits.MaxSeries, f.floods == 1), testkit.Ignore)
	}
}
