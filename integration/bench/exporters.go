package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"net/http"
	"regexp"
	"slices"
	"time"

	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

var formats = []string{"statshero", "seismometer", "glo", "artedi"}

// sdkBounds are the SDK's default bounds.
var sdkBounds = []float64{0, 5, 10, 25, 50, 75, 100, 250, 500, 750, 1000, 2500, 5000, 7500, 10000}

// service is replicas that each report the same cumulative series. Half are counters, and
// half are histograms that get ten samples for each report: exponential if there are no bounds.
type service struct {
	series, replicas, reports int
	bounds                    []float64
}

// compareExporters sends half a million points through each exporter.
func compareExporters(selected *regexp.Regexp, r results) error {
	const quantity = "k points per CPU second"
	var rows []string
	for _, format := range formats {
		for _, replicas := range []int{1, 20} {
			s, name := service{2000, replicas, 260 / replicas, sdkBounds}, fmt.Sprintf("export %s, replicas: %d", format, replicas)
			if !selected.MatchString(name) {
				continue
			}
			log.Print(name)
			for range *rounds {
				cpu, _, err := s.export(format)
				if err != nil {
					return fmt.Errorf("%s: %w", name, err)
				}
				r.add(name, quantity, float64(s.points())/cpu.Seconds()/1e3)
			}
			rows = append(rows, name+" | "+r.spread(name, quantity, "%.0f"))
		}
	}
	printTable(rows, "From OTLP", quantity)
	return nil
}

func (s service) points() int { return s.series * s.replicas * s.reports }

// export runs a Collector from OTLP to an exporter. A page is read after each round of reports.
func (s service) export(format string) (cpu time.Duration, peakMiB float64, _ error) {
	in, err := testkit.FreePort()
	if err != nil {
		return 0, 0, err
	}
	page, address := format == "glo" || format == "artedi", discard
	settings := "transport: tcp, sending_queue: {wait_for_result: true}, "
	if page {
		settings, address = "", testkit.FreePort
	}
	out, err := address()
	if err != nil {
		return 0, 0, err
	}
	settings += fmt.Sprintf("endpoint: %q", out)
	c, err := harness.StartCollector(ourCollector, pipeline("otlp", fmt.Sprintf("protocols: {http: {endpoint: %q}}", in), format, settings))
	if err != nil {
		return 0, 0, err
	}
	defer c.Kill()
	for report := 0; report < s.reports && err == nil; report++ {
		if err = s.report("http://"+in+"/v1/metrics", report); err == nil && page {
			err = exchange(http.MethodGet, "http://"+out+"/metrics", nil)
		}
	}
	if err != nil {
		return 0, 0, err
	}
	return finish(c, "otelcol_exporter_sent_metric_points", s.points())
}

// report sends each replica's series, 2,000 to a request.
func (s service) report(url string, report int) error {
	all := s.metrics(report, time.Now().UnixNano())
	for replica := range s.replicas {
		for metrics := range slices.Chunk(all, 20) {
			body, err := new(pmetric.ProtoMarshaler).MarshalMetrics(collectordata.ToMetrics([]translate.Resource{{
				Attrs: testkit.Attrs("service.name", "shop", "service.instance.id", fmt.Sprint("pod-", replica)), Metrics: metrics,
			}}))
			if err == nil {
				err = exchange(http.MethodPost, url, body)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (s service) metrics(report int, now int64) []translate.Metric {
	metrics := make([]translate.Metric, s.series/100)
	for i := range metrics {
		m := &metrics[i]
		*m = translate.Metric{Name: fmt.Sprint("http.server.requests", i), Kind: translate.Sum, Monotonic: true}
		p := translate.Point{Start: began.UnixNano(), Time: now, Value: translate.Int(10 * int64(report+1))}
		if i%2 == 1 {
			random, samples := rand.New(rand.NewPCG(1, uint64(i))), make([]float64, 10*(report+1))
			for j := range samples {
				samples[j] = 50 * math.Exp(random.NormFloat64())
			}
			*m = translate.Metric{Name: fmt.Sprint("http.server.duration", i), Unit: "ms"}
			m.Kind, p.Dist = testkit.Record(s.bounds, samples...)
		}
		for j := range 100 {
			p.Attrs = testkit.Attrs("code", fmt.Sprint(200+j%10), "route", fmt.Sprint("/items/", j/10))
			m.Points = append(m.Points, p)
		}
	}
	return metrics
}

// exchange makes a request, and discards the reply.
func exchange(method, url string, body []byte) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, method, url, bytes.NewReader(body))
	if err != nil {
		return err
	}
	req.Header = http.Header{"Content-Type": {"application/x-protobuf"}, "Accept-Encoding": {"identity"}}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if _, err = io.Copy(io.Discard, resp.Body); err == nil && resp.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s", url, resp.Status)
	}
	return err
}
