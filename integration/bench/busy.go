package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"maps"
	"math"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

// A busy timer gets busySamples in each round. A round lasts busyPeriod, or as long as its lines take.
const (
	busySamples = 300
	busyPeriod  = 5 * time.Second
	// busyRounds fills all five of a summary's ages, and then replaces one.
	busyRounds = 6
)

// busyMapping makes each of a summary's ages last one round of some timers.
func busyMapping(timers int) string {
	return fmt.Sprintf("defaults: {summary_options: {max_age: %s}}%s", 5*busyPeriod*time.Duration(timers)/busyTimers, jobMapping)
}

const busyTimers = 50_000

// busyRun is what some busy timers have cost a program that serves them.
type busyRun struct {
	cost
	idleMiB       float64
	slowestScrape time.Duration
}

// busyProgram starts a program, and returns the URL of its own metrics.
type busyProgram func(mapping, in, web string) (_ *harness.Process, own string, _ error)

func busyCollector(settings, exporter string) busyProgram {
	return func(mapping, in, web string) (*harness.Process, string, error) {
		c, err := harness.StartCollector(harness.Distribution(),
			pipeline("statshero", fmt.Sprintf("endpoint: %q, transport: tcp, %s", in, settings), exporter, fmt.Sprintf("endpoint: %q", web)), "MAPPING="+mapping)
		if err != nil {
			return nil, "", err
		}
		return c.Process, c.Telemetry, nil
	}
}

func busyStandIn(env ...string) busyProgram {
	return func(mapping, in, web string) (*harness.Process, string, error) {
		p, err := startStatsdExporter(standIn, mapping, "tcp", in, web, env...)
		return p, "http://" + web + "/metrics", err
	}
}

// compareBusy finds what a busy timer of each kind costs, from the socket to each page.
func compareBusy(selected *regexp.Regexp) error {
	programs := map[string]busyProgram{"busy summaries, " + standIn: busyStandIn()}
	for kind, settings := range map[string]string{
		"summaries":              "preset: statsd_exporter, mapping_file: '${env:MAPPING}'",
		"explicit histograms":    "temporality: cumulative, aggregation_interval: 5s, histogram: {buckets: [5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10000]}",
		"exponential histograms": "temporality: cumulative, aggregation_interval: 5s",
	} {
		for _, exporter := range []string{"prometheus_page", "prometheus"} {
			programs["busy "+kind+", "+exporter] = busyCollector(settings, exporter)
		}
	}
	var rows []string
	for _, name := range slices.Sorted(maps.Keys(programs)) {
		if !selected.MatchString(name) {
			continue
		}
		log.Print(name)
		r, err := programs[name].run(busyTimers)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		rows = append(rows, fmt.Sprintf("%s | %.0f | %.1f | %.0f | %.1f", name, r.peakMiB, (r.peakMiB-r.idleMiB)*1024/busyTimers, r.cpu.Seconds(), r.slowestScrape.Seconds()))
	}
	printTable(rows, "Timers", peak, "KiB for each", "CPU seconds", "Slowest scrape, seconds")
	return nil
}

func (start busyProgram) run(timers int) (r busyRun, err error) {
	err = inTempDir(func(dir string) error {
		in, inErr := testkit.FreePort()
		web, webErr := testkit.FreePort()
		mapping := filepath.Join(dir, "mapping.yaml")
		if err := errors.Join(inErr, webErr, os.WriteFile(mapping, []byte(busyMapping(timers)), 0o600)); err != nil {
			return err
		}
		p, own, err := start(mapping, in, web)
		if err != nil {
			return err
		}
		defer p.Kill()
		if r.idleMiB, err = harness.MemoryMiB(p.PID(), "VmRSS"); err != nil {
			return err
		}
		if r.slowestScrape, err = whileScraping(web, func() error { return sendBusy(in, timers, busyRounds) }); err != nil {
			return err
		}
		r.cost, err = finish(&harness.Collector{Process: p, Telemetry: own}, "otelcol_legacybridge_records.*receiver=", busyRounds*busySamples*timers)
		return err
	})
	return r, err
}

// sendBusy sends rounds of log-normal samples over TCP, to each timer in turn.
func sendBusy(address string, timers, rounds int) error {
	conn, err := new(net.Dialer).DialContext(context.Background(), "tcp", address)
	if err != nil {
		return err
	}
	defer conn.Close()
	random := rand.New(rand.NewPCG(1, 2))
	keys, values := make([]string, timers), make([]string, 1<<14)
	for i := range keys {
		keys[i] = key(i)
	}
	for i := range values {
		values[i] = fmt.Sprintf(":%.3f|ms\n", 50*math.Exp(random.NormFloat64()))
	}
	var lines []byte
	start, pause := time.Now(), busyPeriod*time.Duration(timers)/busyTimers/busySamples
	for pass := range rounds * busySamples {
		lines = lines[:0]
		for _, k := range keys {
			lines = append(append(lines, k...), values[random.IntN(len(values))]...)
		}
		time.Sleep(time.Until(start.Add(time.Duration(pass) * pause)))
		if err := conn.SetDeadline(time.Now().Add(time.Minute)); err != nil {
			return err
		}
		if _, err := conn.Write(lines); err != nil {
			return err
		}
	}
	return nil
}

// whileScraping reads a page as Prometheus would until load has ended, and once more. There is no page if web is "".
func whileScraping(web string, load func() error) (slowest time.Duration, err error) {
	ended := make(chan error, 1)
	go func() { ended <- load() }()
	scrapes := time.NewTicker(scrapeEvery)
	defer scrapes.Stop()
	for last := false; !last && err == nil; {
		last = len(ended) > 0
		<-scrapes.C
		if began := time.Now(); web != "" {
			err = fetch(http.MethodGet, "http://"+web+"/metrics", nil, io.Discard)
			slowest = max(slowest, time.Since(began))
		}
	}
	return slowest, errors.Join(err, <-ended)
}
