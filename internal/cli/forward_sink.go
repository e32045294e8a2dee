package cli

import (
	"context"
	"fmt"
	"slices"
	"time"

	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"

	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

const (
	protocolHTTP, protocolGRPC = "http/protobuf", "grpc"

	// requestPoints keeps a request of large histograms within gRPC's 4 MiB.
	requestPoints = 2000
	// exportTimeout is the official exporters' time for retries, and a little more.
	exportTimeout = 70 * time.Second
	// stopGrace is what an export still gets after a signal.
	stopGrace = 5 * time.Second
)

// otlpSink gathers points by resource, and exports them when input pauses. A
// failed export is reported and does not stop a probe that goes on writing.
type otlpSink struct {
	console  *console
	exporter metric.Exporter
	env      translate.Attrs
	running  context.Context
	stop     context.CancelFunc

	held   []translate.Resource
	index  map[string]int
	points int
}

func newOTLPSink(ctx context.Context, c *console, protocol, endpoint string) (*otlpSink, error) {
	exporter, err := newOTLPExporter(ctx, protocol, endpoint)
	if err != nil {
		return nil, err
	}
	s := &otlpSink{console: c, exporter: exporter, index: map[string]int{}}
	for _, kv := range resource.Environment().Attributes() {
		s.env = append(s.env, translate.Attr{Key: string(kv.Key), Value: kv.Value.AsString()})
	}
	s.running, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, s.stop) })
	return s, nil
}

func (s *otlpSink) Write(batch []translate.Resource, _ translate.Reporter) error {
	if s.points+translate.Measurements(batch) > requestPoints {
		s.export() // so that a small batch, such as one message, stays whole
	}
	for _, res := range provenance.HostsAsInstances(batch) {
		id := string(ident.AppendAttrs(nil, res.Attrs))
		for _, m := range res.Metrics {
			for points := range slices.Chunk(m.Points, requestPoints) {
				if s.points+len(points) > requestPoints {
					s.export()
				}
				i, ok := s.index[id]
				if !ok {
					i, s.index[id] = len(s.held), len(s.held)
					s.held = append(s.held, translate.Resource{Attrs: s.withEnv(res.Attrs)})
				}
				m.Points = points
				s.held[i].Metrics = append(s.held[i].Metrics, m)
				s.points += len(points)
			}
		}
	}
	return nil
}

// withEnv adds the environment's attributes that a resource lacks.
func (s *otlpSink) withEnv(attrs translate.Attrs) translate.Attrs {
	all := slices.Concat(attrs, s.env)
	all.Sort()
	return slices.CompactFunc(all, func(a, b translate.Attr) bool { return a.Key == b.Key })
}

func (s *otlpSink) export() {
	if s.points == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(s.running, exportTimeout)
	defer cancel()
	if err := exportOTLP(ctx, s.exporter, collectordata.ToMetrics(s.held)); err != nil {
		s.console.fail("legacybridge", fmt.Errorf("%d points were not delivered: %w", s.points, err))
	}
	s.held, s.points = nil, 0
	clear(s.index)
}

func (s *otlpSink) Flush() error {
	s.export()
	return nil
}

func (s *otlpSink) Close() error {
	defer s.stop()
	s.export()
	return s.exporter.Shutdown(s.running)
}
