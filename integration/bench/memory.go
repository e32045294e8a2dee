package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

// memoryReports is how often each series is sent in a run.
const memoryReports = 4

// compareMemory finds the peak memory of a Collector with each of our components, once for each size.
func compareMemory(selected *regexp.Regexp) error {
	var rows []string
	var pipelines [][2]string
	for _, format := range formats {
		pipelines = append(pipelines, [2]string{format, "otlp_http"}, [2]string{"otlp", format})
	}
	for _, p := range append(pipelines, [2]string{"statshero cumulative", "otlp_http"}, [2]string{"statshero", "artedi"}) {
		name := fmt.Sprintf("memory, %s to %s", p[0], p[1])
		if !selected.MatchString(name) {
			continue
		}
		log.Print(name)
		var costs [2]cost
		for i, series := range []int{25_000, 250_000} {
			var err error
			if p[0] == "otlp" {
				costs[i], err = fleet{services: series / 1000, series: 1000, reports: memoryReports}.export(p[1])
			} else {
				costs[i], err = receive(p[0], p[1], series)
			}
			if err != nil {
				return fmt.Errorf("%s, %d series: %w", name, series, err)
			}
		}
		few, many := costs[0], costs[1]
		rows = append(rows, fmt.Sprintf("%s | %.0f | %.0f | %.1f | %.1f", name, few.peakMiB, many.peakMiB, (many.peakMiB-few.peakMiB)*1024/225_000, many.cpu.Seconds()/few.cpu.Seconds()))
	}
	printTable(rows, "Peak", "MiB at 25,000 series", "MiB at 250,000", "KiB for each further series", "Times the CPU")
	return nil
}

// receive runs a Collector from a receiver to OTLP or a page, and returns what it used.
func receive(format, exporter string, series int) (cost, error) {
	const period = 3 * time.Second
	var page []byte
	format, temporality, _ := strings.Cut(format, " ")
	switch format {
	case "glo":
		page = gloPage(series)
	case "artedi":
		page = artediPage(series, "")
	}
	peer := servePage(page)
	defer peer.Close()
	in, err := testkit.FreePort()
	out := peer.URL
	if exporter == "artedi" && err == nil {
		out, err = testkit.FreePort()
	}
	if err != nil {
		return cost{}, err
	}
	settings := fmt.Sprintf("endpoint: %q, transport: tcp", in)
	switch {
	case page != nil:
		settings = fmt.Sprintf("endpoint: %q, collection_interval: %s", peer.URL, period)
	case format == "statshero":
		settings += fmt.Sprintf(", aggregation_interval: %s, temporality: %s", period, cmp.Or(temporality, "delta"))
	}
	c, err := harness.StartCollector(harness.Distribution(), pipeline(format, settings, exporter, fmt.Sprintf("endpoint: %q", out)))
	if err != nil {
		return cost{}, err
	}
	defer c.Kill()
	for report := 0; page == nil && report < memoryReports; report++ {
		if err := sendOnce(in, everySeries(format, series, report)); err != nil {
			return cost{}, err
		}
		time.Sleep(period)
		if exporter == "artedi" {
			if _, err := exchange(http.MethodGet, "http://"+out+"/metrics", nil); err != nil {
				return cost{}, err
			}
		}
	}
	return finish(c, "otelcol_exporter_sent_metric_points", memoryReports*series)
}

// servePage returns a server that answers GET with a page, and discards what it is sent.
func servePage(page []byte) *httptest.Server {
	return httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		if r.Method == http.MethodGet {
			_, _ = w.Write(page) // a failure shows in the Collector's counts
		}
	}))
}

func sendOnce(address string, data []byte) error {
	conn, err := new(net.Dialer).DialContext(context.Background(), "tcp", address)
	if err != nil {
		return err
	}
	_, err = conn.Write(data)
	return errors.Join(err, conn.Close())
}

// everySeries returns ten lines for each Stats Hero key, or a message for each Seismometer series.
func everySeries(format string, series, report int) []byte {
	random := rand.New(rand.NewPCG(1, uint64(report)))
	var p packet
	for k := range series {
		if format == "seismometer" {
			p.data = fmt.Appendf(p.data, `{"v":3,"time":%d,"location":{"host":"web%d","disk":"sd%d"},"event":{"name":"io","vset":{"read":{"value":%d,"type":%q}}}}`+"\n",
				time.Now().Unix(), k/100, k%100, 100*report, [...]string{"direct", "accumulative"}[k/100%2])
			continue
		}
		for range 10 {
			traffic{shape: fractions}.addLine(&p, k, 50*math.Exp(random.NormFloat64()))
		}
	}
	return p.data
}

// finish waits until each of a Collector's own series that match a pattern has reached a number,
// fails if it has dropped anything, and ends it.
func finish(c *harness.Collector, counter string, want int) (cost, error) {
	err := harness.Poll(func() error {
		page, err := harness.Get(c.Telemetry)
		if lost := regexp.MustCompile(`(?m)^otelcol_legacybridge_dropped.* [1-9].*`).Find(page); err != nil || lost != nil {
			return errors.Join(err, fmt.Errorf("it has lost data: %s", lost))
		}
		found := regexp.MustCompile(`(?m)^`+counter+`.* (\S+)$`).FindAllSubmatch(page, -1)
		least := want * min(len(found), 1)
		for _, m := range found {
			got, _ := strconv.ParseFloat(string(m[1]), 64)
			least = min(least, int(got))
		}
		return expect(counter, least, want)
	})
	used, endErr := end(c.Process)
	return used, errors.Join(err, endErr)
}
