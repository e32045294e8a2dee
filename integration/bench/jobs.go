package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

// The whole jobs have 100,000 series, of which half are histograms.
const (
	jobSeries = 100_000

	jobRate     = 40_000 // StatsD lines a second
	jobScrapes  = 4
	scrapeEvery = 10 * time.Second
)

// jobMapping gives the traffic's keys two names and two labels.
const jobMapping = `
mappings:
  - {match: "*.application.byRequestType.*.GET", match_metric_type: counter, name: app_requests_total, labels: {app: $1, node: $2}}
  - {match: "*.application.byRequestType.*.GET", match_metric_type: observer, name: app_request_seconds, labels: {app: $1, node: $2}}
`

// cost is what a whole process has used.
type cost struct {
	cpu     time.Duration
	peakMiB float64
}

// job is some work, done first by a peer and then by our programs.
type job struct {
	name     string
	programs []string
	run      func(program string) (cost, error)
}

func jobs() []job {
	statsd := func(mapping, settings string) func(string) (cost, error) {
		return func(program string) (c cost, err error) {
			err = inTempDir(func(dir string) error {
				c, err = statsdJob(program, dir, mapping, settings)
				return err
			})
			return c, err
		}
	}
	return []job{
		{"job, statsd with histograms", []string{statsdExporter, standIn, ours}, statsd("defaults: {observer_type: histogram}"+jobMapping, "temporality: cumulative")},
		{"job, statsd with summaries", []string{statsdExporter, standIn, ours}, statsd(jobMapping, "preset: statsd_exporter")},
		{"job, otlp", slices.Concat([]string{"prometheus", "prometheus_page"}, formats, []string{"debug"}), fleet{services: 100, series: jobSeries / 100, reports: 6, bounds: sdkBounds}.export},
	}
}

// compareJobs runs each job's programs in turn, round after round.
func compareJobs(selected *regexp.Regexp, r results) error {
	const cpu = "CPU seconds"
	var rows []string
	for _, j := range jobs() {
		programs := slices.DeleteFunc(slices.Clone(j.programs), func(p string) bool { return !selected.MatchString(j.name + " " + p) })
		for round := range *rounds {
			for _, program := range programs {
				log.Printf("round %d: %s %s", round+1, j.name, program)
				c, err := j.run(program)
				if err != nil {
					return fmt.Errorf("%s %s: %w", j.name, program, err)
				}
				r.add(j.name+program, cpu, c.cpu.Seconds())
				r.add(j.name+program, peak, c.peakMiB)
			}
		}
		for _, program := range programs {
			name, peer := j.name+program, j.name+j.programs[0]
			rows = append(rows, fmt.Sprintf("%s | %s | %s | %.1f | %s | %.1f", j.name, program,
				r.spread(name, cpu, "%.2f"), r.median(peer, cpu)/r.median(name, cpu), r.spread(name, peak, "%.0f"), r.median(peer, peak)/r.median(name, peak)))
		}
	}
	printTable(rows, "Job", "Program", cpu, "Times less", peak, "Times less")
	return nil
}

// statsdJob sends lines at a steady rate to a program whose page is scraped meanwhile.
func statsdJob(program, dir, mapping, settings string) (cost, error) {
	in, inErr := testkit.FreePort()
	web, webErr := testkit.FreePort()
	file := filepath.Join(dir, "mapping.yaml")
	if err := errors.Join(inErr, webErr, os.WriteFile(file, []byte(mapping), 0o600)); err != nil {
		return cost{}, err
	}
	packets := traffic{fractions, jobSeries, 20}.packets()
	p, err := startStatsdPage(program, file, in, web, settings)
	if err != nil {
		return cost{}, err
	}
	defer p.Kill()
	time.Sleep(2 * time.Second) // or each scrape would begin during one of our flushes

	var sent totals
	sending := make(chan error, 1)
	go func() {
		var err error
		sent, err = send("tcp", in, packets, jobRate, jobScrapes*scrapeEvery)
		sending <- err
	}()
	scrapes := time.NewTicker(scrapeEvery)
	defer scrapes.Stop()
	var got totals
	// The scrape after the last line finds it on any page.
	for i := 0; i <= jobScrapes && err == nil; i++ {
		<-scrapes.C
		got, err = pageTotals(web)
	}
	err = errors.Join(err, <-sending)
	if err != nil {
		return cost{}, err
	}
	if !got.equal(sent) {
		return cost{}, fmt.Errorf("sent %+v but got %+v", sent, got)
	}
	return end(p)
}

func startStatsdPage(program, mapping, in, web, settings string) (*harness.Process, error) {
	if program != ours {
		return startStatsdExporter(program, mapping, "tcp", in, web)
	}
	c, err := harness.StartCollector(harness.Distribution(), pipeline(
		"statshero", fmt.Sprintf("endpoint: %q, transport: tcp, mapping_file: %q, %s", in, mapping, settings),
		"artedi", fmt.Sprintf("endpoint: %q, bucket_suffix: true", web)))
	if err != nil {
		return nil, err
	}
	return c.Process, nil
}

// end kills a process, and returns what it has used.
func end(p *harness.Process) (cost, error) {
	most, err := harness.MemoryMiB(p.PID(), "VmHWM")
	p.Kill()
	return cost{p.CPU(), most}, err
}
