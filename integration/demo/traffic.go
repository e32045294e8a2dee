package main

import (
	"context"
	"errors"
	"net"
	"net/http"
	"os"
	"path/filepath"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

const captures = "../testdata/captures"

// demo is the Collector and the programs that talk to it.
type demo struct {
	dir       string
	addresses map[string]string // by their variables in demo.yaml
	collector *harness.Collector
	peers     []*harness.Process
}

// play starts the Collector and sends it everything.
func (d *demo) play() (err error) {
	env := []string{"DIR=" + d.dir}
	for _, name := range []string{
		"STATSHERO", "STATSHERO_BACK", "STATSD", "SEISMOMETER", "SEISMOMETER_BACK",
		"GLO_CAPTURE", "GLO_SDK", "GLO_BACK", "ARTEDI_CAPTURE", "ARTEDI_SDK", "ARTEDI_BACK",
	} {
		if d.addresses[name], err = testkit.FreePort(); err != nil {
			return err
		}
		env = append(env, name+"="+d.addresses[name])
	}
	build, err := harness.Start(nil, "go", "-C", "..", "build", "-o", d.dir, "./examples/...")
	if err != nil {
		return err
	}
	if err := build.Wait(); err != nil {
		return err
	}
	if err := errors.Join(d.servePages("GLO", "glo", "glo/cpplib-v4.json"), d.servePages("ARTEDI", "artedi", "artedi/v2.0.3-edges.txt")); err != nil {
		return err
	}
	if d.collector, err = harness.StartCollector(harness.Distribution(), "../examples/collector/demo.yaml", env...); err != nil {
		return err
	}
	return errors.Join(
		replay("tcp", d.addresses["SEISMOMETER"], "seismometer/dumb-probe.jsonl", func(all []byte) [][]byte { return [][]byte{all} }),
		d.runExample("seismometer", "LEGACYBRIDGE_SEISMOMETER_ENDPOINT="+d.addresses["SEISMOMETER"]),
		replay("udp", d.addresses["STATSHERO"], "statshero/client.shp", testkit.SplitFrames),
		d.runExample("statshero", "LEGACYBRIDGE_STATSHERO_ENDPOINT="+d.addresses["STATSHERO"]),
		d.runExample("statshero", "LEGACYBRIDGE_STATSHERO_ENDPOINT="+d.addresses["STATSD"], "LEGACYBRIDGE_STATSHERO_DIALECT=dogstatsd", "LEGACYBRIDGE_STATSHERO_PREFIX=dog"),
	)
}

// servePages serves a pull format's capture, and starts its example program.
func (d *demo) servePages(variable, example, capture string) error {
	l, err := new(net.ListenConfig).Listen(context.Background(), "tcp", d.addresses[variable+"_CAPTURE"])
	if err != nil {
		return err
	}
	go func() {
		// It ends with the demo.
		_ = http.Serve(l, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, filepath.Join(captures, capture)) }))
	}()
	p, err := harness.Start(nil, filepath.Join(d.dir, example), "-listen", d.addresses[variable+"_SDK"])
	if err == nil {
		d.peers = append(d.peers, p)
	}
	return err
}

func (d *demo) runExample(name string, env ...string) error {
	p, err := harness.Start(env, filepath.Join(d.dir, name))
	if err != nil {
		return err
	}
	return p.Wait()
}

// replay sends a capture, one write for each piece.
func replay(transport, address, capture string, split func([]byte) [][]byte) error {
	data, err := os.ReadFile(filepath.Join(captures, capture))
	if err != nil {
		return err
	}
	conn, err := new(net.Dialer).DialContext(context.Background(), transport, address)
	if err != nil {
		return err
	}
	defer conn.Close()
	for _, piece := range split(data) {
		if _, err := conn.Write(piece); err != nil {
			return err
		}
	}
	return nil
}

func (d *demo) close() error {
	if d.collector != nil {
		d.collector.Kill()
	}
	for _, p := range d.peers {
		p.Kill()
	}
	return os.RemoveAll(d.dir)
}
