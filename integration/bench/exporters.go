package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"strings"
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

// fleet is services that each report some cumulative series, with three attributes. Half are
// counters, and half are histograms that get ten samples for each report: exponential if there are no bounds.
type fleet struct {
	services, series, reports int
	bounds                    []float64
}

// export runs a Collector from OTLP to an exporter. A page is read after each round of reports.
func (f fleet) export(exporter string) (cost, error) {
	in, err := testkit.FreePort()
	if err != nil {
		return cost{}, err
	}
	var out, settings string
	prometheus := strings.HasPrefix(exporter, "prometheus")
	page := exporter == "glo" || exporter == "artedi" || prometheus
	switch {
	case page:
		out, err = testkit.FreePort()
		settings = fmt.Sprintf("endpoint: %q", out)
		if !prometheus {
			settings += ", resource_attributes: [service.name]"
		}
	case exporter != "debug":
		out, err = discard()
		settings = fmt.Sprintf("endpoint: %q, transport: tcp, sending_queue: {enabled: false}", out)
	}
	if err != nil {
		return cost{}, err
	}
	c, err := harness.StartCollector(harness.Distribution(), pipeline("otlp", fmt.Sprintf("protocols: {http: {endpoint: %q}}", in), exporter, settings))
	if err != nil {
		return cost{}, err
	}
	defer c.Kill()
	started := time.Now().UnixNano()
	for report := 0; report < f.reports && err == nil; report++ {
		err = f.report("http://"+in+"/v1/metrics", report, started)
		if err == nil && page {
			_, err = exchange(http.MethodGet, "http://"+out+"/metrics", nil)
		}
	}
	if err != nil {
		return cost{}, err
	}
	return finish(c, "otelcol_exporter_sent_metric_points", f.services*f.series*f.reports)
}

// report sends each service's series in one request.
func (f fleet) report(url string, report int, started int64) error {
	metrics := f.metrics(report, started)
	for service := range f.services {
		body, err := new(pmetric.ProtoMarshaler).MarshalMetrics(collectordata.ToMetrics([]translate.Resource{{
			Attrs: testkit.Attrs("service.name", fmt.Sprint("shop", service), "service.instance.id", fmt.Sprint("pod-", service)), Metrics: metrics,
		}}))
		if err == nil {
			_, err = exchange(http.MethodPost, url, body)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f fleet) metrics(report int, started int64) []translate.Metric {
	metrics := make([]translate.Metric, f.series/100)
	for i := range metrics {
		m := &metrics[i]
		*m = translate.Metric{Name: fmt.Sprint("http.server.requests", i), Kind: translate.Sum, Monotonic: true}
		if i%2 == 1 {
			*m = translate.Metric{Name: fmt.Sprint("http.server.duration", i), Unit: "ms"}
		}
		for j := range 100 {
			p := translate.Point{Start: started, Time: time.Now().UnixNano(), Value: translate.Int(10 * int64(report+1))}
			p.Attrs = testkit.Attrs("code", fmt.Sprint(200+j%5), "method", [...]string{"GET", "POST"}[j/5%2], "route", fmt.Sprint("/items/", j/10))
			if i%2 == 1 {
				random, samples := rand.New(rand.NewPCG(uint64(j), uint64(i))), make([]float64, 10*(report+1))
				for k := range samples {
					samples[k] = 50 * math.Exp(random.NormFloat64())
				}
				m.Kind, p.Dist = testkit.Record(f.bounds, samples...)
			}
			m.Points = append(m.Points, p)
		}
	}
	return metrics
}

// exchange returns the body of a successful reply.
func exchange(method, url string, body []byte) ([]byte, error) {
	var reply bytes.Buffer
	err := fetch(method, url, body, &reply)
	return reply.Bytes(), err
}

func fetch(method, url string, body []byte, reply io.Writer) error {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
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
	if resp.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", url, resp.Status)
	}
	_, err = io.Copy(reply, resp.Body)
	return err
}
