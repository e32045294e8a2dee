package harness

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

// Ready is what a Collector logs once its pipelines run.
const Ready = "Everything is ready"

// Distribution returns the path of the Collector under test: that in OTELCOL_LEGACY,
// or the built one as seen from the integration directory.
func Distribution() string { return cmp.Or(os.Getenv("OTELCOL_LEGACY"), "../dist/otelcol-legacy") }

// Collector is a running Collector.
type Collector struct {
	*Process
	// Telemetry is the URL of its own metrics.
	Telemetry string
}

// TelemetryAddress returns the HOST:PORT of its own metrics.
func (c *Collector) TelemetryAddress() string {
	return strings.TrimSuffix(strings.TrimPrefix(c.Telemetry, "http://"), "/metrics")
}

// StartCollector runs a Collector and waits until it is ready. Its own metrics
// are moved to a free port, so that several can run at once.
func StartCollector(binary, config string, env ...string) (*Collector, error) {
	address, err := testkit.FreePort()
	if err != nil {
		return nil, err
	}
	return StartCollectorAt(address, binary, config, env...)
}

// StartCollectorAt is StartCollector with an address for its own metrics.
func StartCollectorAt(address, binary, config string, env ...string) (*Collector, error) {
	host, port, _ := net.SplitHostPort(address)
	p, err := Start(env, binary, "--config", config, "--config", fmt.Sprintf(
		"yaml:service::telemetry::metrics::readers: [{pull: {exporter: {prometheus: {host: %s, port: %s, without_type_suffix: true, without_units: true}}}}]", host, port))
	if err != nil {
		return nil, err
	}
	if err := p.AwaitLog(Ready, 1); err != nil {
		p.Kill()
		return nil, err
	}
	// It logs that it is ready just before it starts to catch signals.
	time.Sleep(200 * time.Millisecond)
	return &Collector{Process: p, Telemetry: "http://" + address + "/metrics"}, nil
}

// Get returns the body of a successful reply.
func Get(url string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if err == nil && resp.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s: %s", url, resp.Status, body)
	}
	return body, err
}

// ReadOTLP reads the whole lines that a file exporter has written so far.
func ReadOTLP(path string) ([]translate.Resource, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return ParseOTLP(data[:bytes.LastIndexByte(data, '\n')+1])
}

// ParseOTLP reads OTLP JSON, one request a line.
func ParseOTLP(data []byte) ([]translate.Resource, error) {
	var batch []translate.Resource
	for line := range bytes.Lines(data) {
		md, err := new(pmetric.JSONUnmarshaler).UnmarshalMetrics(line)
		if err == nil {
			batch = append(batch, collectordata.FromMetrics(md, func(p translate.Problem) { err = p })...)
		}
		if err != nil {
			return nil, err
		}
	}
	return batch, nil
}
