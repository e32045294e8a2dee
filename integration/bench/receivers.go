package main

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

const interval = 5 * time.Second

// The programs that take StatsD.
const (
	ours           = "ours"
	statsdReceiver = "statsdreceiver"
	statsdExporter = "statsd_exporter"
	standIn        = "legacybridge-statsd"
	bareLoop       = "bare recvmmsg"
)

// receiver is one of those programs, running. finish returns what has come out of it.
type receiver struct {
	*harness.Process
	finish func() (totals, error)
}

func pipeline(receiver, settings, exporter, exporterSettings string) string {
	return fmt.Sprintf(`yaml:{receivers: {%s: {%s}}, exporters: {%s: {%s}}, service: {pipelines: {metrics: {receivers: [%[1]s], exporters: [%[3]s]}}}}`,
		receiver, settings, exporter, exporterSettings)
}

func startReceiver(program, dir, transport, address, settings string) (receiver, error) {
	switch program {
	case statsdExporter:
		return receiveWithStatsdExporter(dir, transport, address)
	case bareLoop:
		return startBareLoop(address)
	}
	binary, name, output := harness.Distribution(), "statshero", filepath.Join(dir, "out.json")
	if program == statsdReceiver {
		binary = "../dist/peer/otelcol-statsd"
		name = "statsd"
		settings = "timer_histogram_mapping: [{statsd_type: timing, observer_type: histogram}]"
	}
	c, err := harness.StartCollector(binary, pipeline(name,
		fmt.Sprintf("endpoint: %q, transport: %s, aggregation_interval: %s, %s", address, transport, interval, settings), "file", fmt.Sprintf("path: %q", output)))
	if err != nil {
		return receiver{}, err
	}
	started := time.Now()
	return receiver{c.Process, func() (t totals, _ error) {
		// The peer does not flush at shutdown, and can hang there. So both get time
		// for their last interval, and are then killed.
		time.Sleep(time.Until(started.Add((time.Since(started) + time.Second).Truncate(interval) + interval + 2*time.Second)))
		batch, err := harness.ReadOTLP(output)
		for _, res := range batch {
			for _, m := range res.Metrics {
				for _, p := range m.Points {
					t.events += p.Value.Int64()
					if p.Dist != nil {
						t.events += int64(p.Dist.Count)
						t.sum += p.Dist.Sum
					}
				}
			}
		}
		return t, err
	}}, nil
}

// receiveWithStatsdExporter makes histograms, as the others do. It is scraped once, at the end.
func receiveWithStatsdExporter(dir, transport, address string) (receiver, error) {
	web, err := testkit.FreePort()
	mapping := filepath.Join(dir, "mapping.yaml")
	if err == nil {
		err = os.WriteFile(mapping, []byte("defaults: {observer_type: histogram}"), 0o600)
	}
	if err != nil {
		return receiver{}, err
	}
	p, err := startStatsdExporter(statsdExporter, mapping, transport, address, web)
	return receiver{p, func() (totals, error) {
		if err := awaitIdle(p.PID()); err != nil { // its queue holds millions of events
			return totals{}, err
		}
		return pageTotals(web)
	}}, err
}

// startStatsdExporter starts that program or our stand-in, with the same arguments.
func startStatsdExporter(program, mapping, transport, address, web string, env ...string) (*harness.Process, error) {
	unused := map[string]string{"tcp": "udp", "udp": "tcp"}[transport]
	binary := map[string]string{statsdExporter: "../dist/peer/", standIn: "../dist/"}[program] + program
	p, err := harness.Start(env, binary, "--web.listen-address="+web, "--statsd.mapping-config="+mapping,
		"--statsd.listen-"+transport+"="+address, "--statsd.listen-"+unused+"=", "--statsd.cache-size=100000", "--statsd.read-buffer=8388608")
	if err != nil {
		return nil, err
	}
	if err := harness.Poll(func() error { _, err := pageTotals(web); return err }); err != nil {
		p.Kill()
		return nil, err
	}
	return p, nil
}

// pageTotals adds up the traffic's series on a Prometheus page.
func pageTotals(web string) (t totals, _ error) {
	page, err := exchange(http.MethodGet, "http://"+web+"/metrics", nil)
	for line := range bytes.Lines(page) {
		text := strings.TrimSpace(string(line))
		v, _ := strconv.ParseFloat(text[strings.LastIndexByte(text, ' ')+1:], 64)
		switch name := text[:max(strings.IndexAny(text, "{ "), 0)]; {
		case !strings.HasPrefix(name, "app") || strings.HasSuffix(name, "_bucket") || strings.Contains(text, "quantile="):
		case strings.HasSuffix(name, "_sum"):
			t.sum += 1000 * v
		default:
			t.events += int64(v)
		}
	}
	return t, err
}

// awaitIdle waits until a process uses under a tenth of a core.
func awaitIdle(pid int) error {
	last := math.Inf(-1)
	return harness.Poll(func() error {
		time.Sleep(500 * time.Millisecond)
		stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
		if err != nil {
			return err
		}
		ticks, _ := strconv.ParseFloat(strings.Fields(string(stat))[13], 64) // user time, in hundredths
		used := ticks - last
		last = ticks
		if used > 5 {
			return errors.New("it is still busy")
		}
		return nil
	})
}
