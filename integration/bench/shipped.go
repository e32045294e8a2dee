package main

import (
	"cmp"
	"errors"
	"fmt"
	"log"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

// shipped is a configuration that we ship, and the variables that give its addresses.
type shipped struct {
	path string
	// launcher is the file that gives GOMEMLIMIT, if that is another.
	launcher            string
	statsD, seismometer string
	page                string
	// gateway is the configuration of a Collector that must run behind this one.
	gateway string
}

var shippedConfigurations = []shipped{
	{path: "packaging/config.yaml", launcher: "packaging/otelcol-legacy.service", statsD: "STATSHERO", seismometer: "SEISMOMETER", page: "SERVE"},
	{path: "packaging/container.yaml", launcher: "packaging/Dockerfile", statsD: "STATSD_PORT", seismometer: "SEISMOMETER_PORT", page: "PAGE_PORT"},
	{path: "examples/collector/statshero-to-prometheus.yaml", statsD: "LISTEN", page: "SERVE"},
	{path: "examples/collector/replace-messenger.yaml", seismometer: "LISTEN", page: "SERVE"},
	{path: "examples/collector/scrape-to-prometheus.yaml", page: "SERVE"},
	{path: "examples/collector/agent.yaml", statsD: "LISTEN", gateway: "examples/collector/gateway.yaml"},
}

// compareShipped fills each configuration's receivers to max_series, and fails if it loses data or passes its memory limit.
func compareShipped(selected *regexp.Regexp) (failures error) {
	var rows []string
	for _, s := range shippedConfigurations {
		if !selected.MatchString("shipped " + s.path) {
			continue
		}
		log.Print("shipped ", s.path)
		if err := inTempDir(func(dir string) error { return s.fill(dir, &rows) }); err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", s.path, err))
		}
	}
	if path := "examples/kubernetes/statsd-exporter.yaml"; selected.MatchString("shipped " + path) {
		log.Print("shipped ", path)
		series, limit := numberAfter(path, "--max-series="), numberAfter(path, "limits: {memory: ")
		r, err := busyStandIn(fmt.Sprintf("GOMEMLIMIT=%dMiB", numberAfter(path, "GOMEMLIMIT, value: "))).run(series)
		if err = errors.Join(err, stayedInside(r.cost, limit, "")); err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", path, err))
		}
		rows = append(rows, shippedRow(path, series, limit, r.cost, r.slowestScrape))
	}
	printTable(rows, "Configuration", "max_series", "Limit, MiB", peak, "Slowest scrape, seconds")
	return failures
}

// numberAfter returns the first number that follows some text in a file of the repository, or 0.
func numberAfter(path, text string) int {
	data, _ := os.ReadFile("../" + path) // a Collector reports a file that is missing
	if m := regexp.MustCompile(text + `(?:\$\{env:\w+:-)?(\d+)`).FindSubmatch(data); m != nil {
		n, _ := strconv.Atoi(string(m[1]))
		return n
	}
	return 0
}

// limitMiB returns the memory limit, of which GOMEMLIMIT is four fifths.
func (s shipped) limitMiB() int {
	return numberAfter(cmp.Or(s.launcher, s.path), "GOMEMLIMIT=") * 5 / 4
}

// start runs the configuration as it is, except that it takes StatsD over TCP, which loses nothing.
func (s shipped) start(env []string) (*harness.Collector, error) {
	text, err := os.ReadFile("../" + s.path)
	if err != nil {
		return nil, err
	}
	config := string(text)
	if !strings.Contains(config, "tcp://") && !strings.Contains(config, "transport:") {
		config = strings.Replace(config, "  statshero:\n", "  statshero:\n    transport: tcp\n", 1)
	}
	return harness.StartCollector(harness.Distribution(), "yaml:"+config, append(env, fmt.Sprintf("GOMEMLIMIT=%dMiB", s.limitMiB()*4/5))...)
}

func (s shipped) fill(dir string, rows *[]string) error {
	series := numberAfter(s.path, "max_series: ")
	glo, artedi, store := servePage(gloPage(series)), servePage(artediPage(series, "")), servePage(nil)
	defer glo.Close()
	defer artedi.Close()
	defer store.Close()
	forward, err := discard()
	if err != nil {
		return err
	}
	env := []string{"STATE=" + dir, "BIND=127.0.0.1", "BRIDGE_ID=one", "TRANSPORT=tcp", "GLO=" + glo.URL, "ARTEDI=" + artedi.URL, "STORE=" + store.URL, "FORWARD=" + forward}
	at := map[string]string{}
	for _, variable := range []string{s.statsD, s.seismometer, s.page, "GATEWAY", "STATSHERO_PORT", "HEALTH_PORT"} {
		if variable == "" {
			continue
		}
		if at[variable], err = testkit.FreePort(); err != nil {
			return err
		}
		if strings.HasSuffix(variable, "_PORT") {
			env = append(env, variable+"="+strings.TrimPrefix(at[variable], "127.0.0.1:"))
		} else {
			env = append(env, variable+"="+at[variable])
		}
	}
	chain := []shipped{s}
	if s.gateway != "" {
		chain = []shipped{{path: s.gateway}, s}
	}
	collectors := make([]*harness.Collector, len(chain))
	for i, link := range chain {
		if collectors[i], err = link.start(env); err != nil {
			return err
		}
		defer collectors[i].Kill()
	}

	slowest, err := whileScraping(at[s.page], func() error { return load(at[s.statsD], at[s.seismometer], series) })
	for i := len(chain) - 1; i >= 0 && err == nil; i-- {
		full := "otelcol_legacybridge_live_series.*receiver="
		if chain[i] != s {
			full = "otelcol_exporter_sent_metric_points"
		}
		var used cost
		used, err = finish(collectors[i], full, series)
		err = errors.Join(err, stayedInside(used, chain[i].limitMiB(), collectors[i].Log()))
		*rows = append(*rows, shippedRow(chain[i].path, series, chain[i].limitMiB(), used, slowest))
	}
	return err
}

// load gives each receiver that has an address some series, for about a minute.
func load(statsD, seismometer string, series int) (err error) {
	timers := make(chan error, 1)
	go func() {
		if statsD != "" {
			timers <- sendBusy(statsD, series, 2)
		}
		close(timers)
	}()
	for report := 0; report < 6 && err == nil; report++ {
		if seismometer != "" {
			err = sendOnce(seismometer, everySeries("seismometer", series, report))
		}
		time.Sleep(scrapeEvery)
	}
	return errors.Join(err, <-timers)
}

func stayedInside(used cost, limitMiB int, logged string) error {
	if refused := strings.Contains(logged, "Refusing data"); refused || used.peakMiB > float64(limitMiB) {
		return fmt.Errorf("it took %.0f MiB of %d; whether its limiter refused data: %t", used.peakMiB, limitMiB, refused)
	}
	return nil
}

func shippedRow(path string, series, limitMiB int, used cost, slowestScrape time.Duration) string {
	return fmt.Sprintf("%s | %d | %d | %.0f | %.1f", path, series, limitMiB, used.peakMiB, slowestScrape.Seconds())
}
