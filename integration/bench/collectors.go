package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

// The quantities of a Collector's run.
const (
	speed  = "M lines per CPU second"
	lost   = "% lost"
	peak   = "peak MiB"
	growth = "MiB over start-up"
)

const interval = 5 * time.Second

// scenario is one Collector under one kind of traffic.
type scenario struct {
	name, transport string
	rate            float64
	keys            int
	peer            bool
	settings        string
}

func scenarios() []scenario {
	var rules []string
	for i := range 100 {
		rules = append(rules, fmt.Sprintf(`{match: "app%02d.application.byRequestType.*.*", name: app%02[1]d.requests, attributes: {label: $1, action: $2}}`, i))
	}
	var all []scenario
	for _, base := range []scenario{{name: "tcp", transport: "tcp"}, {name: "udp 1M", transport: "udp", rate: 1e6}, {name: "udp 0.2M", transport: "udp", rate: 2e5}} {
		add := func(suffix string, keys int, peer bool, settings string) {
			all = append(all, scenario{base.name + suffix, base.transport, base.rate, keys, peer, settings})
		}
		add(" ours", 10_000, false, "")
		add(" peer", 10_000, true, "timer_histogram_mapping: [{statsd_type: timing, observer_type: histogram}]")
		if base.rate != 2e5 {
			add(" ours, preset", 10_000, false, "preset: stats_hero")
			add(" ours, 100 rules", 10_000, false, "rules: ["+strings.Join(rules, ", ")+"]")
		}
		if base.rate == 0 {
			add(" ours, 10x keys", 100_000, false, "")
		}
	}
	return all
}

// compareCollectors runs the scenarios in turn, round after round.
func compareCollectors(selected *regexp.Regexp, r results) error {
	all := slices.DeleteFunc(scenarios(), func(s scenario) bool { return !selected.MatchString(s.name) })
	if len(all) == 0 {
		return nil
	}
	for round := range *rounds {
		for _, s := range all {
			log.Printf("round %d: %s", round+1, s.name)
			if err := s.run(r); err != nil {
				return fmt.Errorf("%s: %w", s.name, err)
			}
		}
	}
	fmt.Printf("\n| Collector | %s | %s | %s |\n| --- | --- | --- | --- |\n", speed, lost, peak)
	for _, s := range all {
		fmt.Printf("| %s | %s | %.2f | %.0f |\n", s.name, r.spread(s.name, speed, "%.2f"), r.median(s.name, lost), r.median(s.name, peak))
	}
	return nil
}

func (s scenario) run(r results) (err error) {
	dir, err := os.MkdirTemp("", "legacybridge-bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	address, err := testkit.FreePort()
	if err != nil {
		return err
	}
	binary, receiver := "../dist/otelcol-legacy", "statshero"
	if s.peer {
		binary, receiver = "../dist/peer/otelcol-statsd", "statsd"
	}
	output := filepath.Join(dir, "out.json")
	config := fmt.Sprintf(`yaml:{receivers: {%s: {endpoint: %q, transport: %s, aggregation_interval: %s, %s}}, exporters: {file: {path: %q}}, `+
		`service: {pipelines: {metrics: {receivers: [%[1]s], exporters: [file]}}}}`, receiver, address, s.transport, interval, s.settings, output)
	packets := makeTraffic(s.keys, s.peer)
	if s.transport == "tcp" {
		packets = inBlocks(packets)
	}
	runtime.GC()

	c, err := harness.StartCollector(binary, config)
	if err != nil {
		return err
	}
	defer c.Kill()
	idle, err := peakMiB(c.PID())
	if err != nil {
		return err
	}
	sent, err := send(s.transport, address, packets, s.rate, *duration)
	if err != nil {
		return err
	}
	// The peer does not flush at shutdown, and can hang there. So both get time
	// for their last interval, and are then killed.
	time.Sleep(interval + 2*time.Second)
	most, err := peakMiB(c.PID())
	if c.Kill(); err != nil {
		return err
	}
	got, err := readTotals(output)
	if err != nil {
		return err
	}
	// Only UDP may lose lines, and no transport may change them.
	if got != sent && (s.transport == "tcp" || got.lines >= sent.lines) {
		return fmt.Errorf("sent %+v but got %+v", sent, got)
	}
	r.add(s.name, speed, float64(got.lines)/c.CPU().Seconds()/1e6)
	r.add(s.name, lost, 100*float64(sent.lines-got.lines)/float64(sent.lines))
	r.add(s.name, peak, most)
	r.add(s.name, growth, most-idle)
	return nil
}

func readTotals(path string) (t totals, _ error) {
	batch, err := harness.ReadOTLP(path)
	for _, res := range batch {
		for _, m := range res.Metrics {
			for _, p := range m.Points {
				if t.counted += p.Value.Int64(); p.Dist != nil {
					t.samples, t.sum = t.samples+int64(p.Dist.Count), t.sum+int64(p.Dist.Sum)
				}
			}
		}
	}
	t.lines = t.counted + t.samples
	return t, err
}

func peakMiB(pid int) (float64, error) { return harness.MemoryMiB(pid, "VmHWM") }
