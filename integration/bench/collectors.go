package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/testkit"
)

// The quantities of a receiver's run.
const (
	speed = "M lines per CPU second"
	wall  = "M lines per second"
	lost  = "% lost"
	peak  = "peak MiB"
)

// scenario is one kind of traffic, and the programs that get it.
type scenario struct {
	name string
	traffic
	// rate is in lines a second over UDP, or 0 for TCP.
	rate     float64
	senders  int
	settings string
	programs []string
}

func scenarios() []scenario {
	rules := func(n int, rule string) string {
		var all []string
		for i := range n {
			all = append(all, fmt.Sprintf(rule, i))
		}
		return "rules: [" + strings.Join(all, ", ") + "]"
	}
	hundred := rules(100, `{match: "app%02d.application.byRequestType.*.*", name: app%02[1]d.requests, attributes: {label: $1, action: $2}}`)
	usual := func(s shape) traffic { return traffic{s, 10_000, 20} }
	all, two, alone := []string{ours, statsdReceiver, statsdExporter}, []string{ours, statsdReceiver}, []string{ours}
	return []scenario{
		{"tcp, mixed", usual(mixed), 0, 1, "", all},
		{"tcp, whole values", usual(whole), 0, 1, "", two},
		{"tcp, fractions", usual(fractions), 0, 1, "", two},
		{"tcp, sample rates", usual(rated), 0, 1, "", two},
		{"tcp, three tags", usual(tagged), 0, 1, "", two},
		{"udp 1M/s, fractions", usual(fractions), 1e6, 1, "", all},
		{"udp 2M/s, fractions", usual(fractions), 2e6, 1, "", alone},
		{"udp 0.1M/s, mixed, one line to a datagram", traffic{mixed, 10_000, 1}, 1e5, 1, "", []string{ours, statsdReceiver, statsdExporter, bareLoop}},
		{"udp 0.1M/s, mixed", usual(mixed), 1e5, 1, "", all},
		{"tcp, mixed, two senders", usual(mixed), 0, 2, "", alone},
		{"tcp, mixed, split_by_sender", usual(mixed), 0, 1, "split_by_sender: true", alone},
		{"tcp, frames", usual(framed), 0, 1, "", alone},
		{"tcp, frames, 100 rules", usual(framed), 0, 1, hundred, alone},
		{"tcp, frames, 100,000 keys", traffic{framed, 100_000, 20}, 0, 1, "", alone},
		{"udp 0.1M/s, 100,000 keys, 1,000 rules", traffic{whole, 100_000, 20}, 1e5, 1, rules(1000, `{match: "**.node%05d.*", name: "node%[1]d.$1"}`), alone},
	}
}

// compareReceivers runs the scenarios in turn, round after round.
func compareReceivers(selected *regexp.Regexp, r results) error {
	all := scenarios()
	for i, s := range all {
		all[i].programs = slices.DeleteFunc(slices.Clone(s.programs), func(p string) bool { return !selected.MatchString(s.name + " " + p) })
	}
	all = slices.DeleteFunc(all, func(s scenario) bool { return len(s.programs) == 0 })
	if len(all) == 0 {
		return nil
	}
	for round := range *rounds {
		for _, s := range all {
			packets := s.packets()
			if s.rate == 0 {
				packets = inBlocks(packets)
			}
			for _, program := range s.programs {
				log.Printf("round %d: %s %s", round+1, s.name, program)
				if err := inTempDir(func(dir string) error { return s.run(program, dir, packets, r) }); err != nil {
					return fmt.Errorf("%s %s: %w", s.name, program, err)
				}
			}
		}
	}
	var rows []string
	for _, s := range all {
		for _, program := range s.programs {
			name, shown, times := s.name+" "+program, s.name, ""
			if program != ours {
				shown, times = "", fmt.Sprintf("%.1f", r.median(s.name+" "+ours, speed)/r.median(name, speed))
			}
			rows = append(rows, fmt.Sprintf("%s | %s | %s | %s | %.2f | %.2f | %.0f",
				shown, program, r.spread(name, speed, "%.2f"), times, r.median(name, wall), r.median(name, lost), r.median(name, peak)))
		}
	}
	printTable(rows, "Traffic", "Program", speed, "Ours, times that", wall, lost, peak)
	return nil
}

func inTempDir(f func(dir string) error) error {
	dir, err := os.MkdirTemp("", "legacybridge-bench")
	if err != nil {
		return err
	}
	return errors.Join(f(dir), os.RemoveAll(dir))
}

func (s scenario) run(program, dir string, packets []packet, r results) error {
	address, err := testkit.FreePort()
	if err != nil {
		return err
	}
	transport := "tcp"
	if s.rate > 0 {
		transport = "udp"
	}
	runtime.GC()
	c, err := startReceiver(program, dir, transport, address, s.settings)
	if c.Process != nil {
		defer c.Kill()
	}
	if err != nil {
		return err
	}
	sent, err := sendAll(s.senders, transport, address, packets, s.rate)
	if err != nil {
		return err
	}
	got, err := c.finish()
	used, endErr := end(c.Process)
	if err != nil || endErr != nil {
		return errors.Join(err, endErr)
	}
	if program == bareLoop { // it counts datagrams, each with one line, and reads none
		got = totals{events: sent.events * got.lines / sent.lines, sum: sent.sum}
	}
	// Only UDP may lose lines, and no transport may change them.
	if !got.equal(sent) && (transport == "tcp" || got.events >= sent.events) {
		return fmt.Errorf("sent %+v but got %+v", sent, got)
	}
	share, name := float64(got.events)/float64(sent.events), s.name+" "+program
	r.add(name, speed, share*float64(sent.lines)/used.cpu.Seconds()/1e6)
	r.add(name, wall, share*float64(sent.lines)/duration.Seconds()/1e6)
	r.add(name, lost, 100*(1-share))
	r.add(name, peak, used.peakMiB)
	return nil
}
