package command

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetricgrpc"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetrichttp"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/resource"

	"github.com/legacybridge/legacybridge/internal/series"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/sdkdata"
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
	env      *resource.Resource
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
	s := &otlpSink{console: c, exporter: exporter, env: resource.Environment(), index: map[string]int{}}
	s.running, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, s.stop) })
	return s, nil
}

func otlpEnv(name string) string {
	return cmp.Or(os.Getenv("OTEL_EXPORTER_OTLP_METRICS_"+name), os.Getenv("OTEL_EXPORTER_OTLP_"+name))
}

func newOTLPExporter(ctx context.Context, protocol, endpoint string) (metric.Exporter, error) {
	// The exporters would fall back on their default for a URL that they cannot use.
	given := cmp.Or(endpoint, otlpEnv("ENDPOINT"))
	if u, err := url.Parse(given); given != "" && (err != nil || !isURL(given) || u.Host == "") {
		return nil, fmt.Errorf("the OTLP endpoint must be an http or https URL, not %q", given)
	}
	// The specification's default is plain HTTP on localhost, but the exporters' is HTTPS.
	plain := given == "" && otlpEnv("CERTIFICATE") == "" && otlpEnv("INSECURE") == ""
	switch protocol = cmp.Or(protocol, otlpEnv("PROTOCOL"), protocolHTTP); protocol {
	case protocolHTTP:
		var opts []otlpmetrichttp.Option
		if endpoint != "" {
			base := strings.TrimSuffix(strings.TrimSuffix(endpoint, "/"), "/v1/metrics")
			opts = append(opts, otlpmetrichttp.WithEndpointURL(base+"/v1/metrics"))
		} else if plain {
			opts = append(opts, otlpmetrichttp.WithInsecure())
		}
		return otlpmetrichttp.New(ctx, opts...)
	case protocolGRPC:
		var opts []otlpmetricgrpc.Option
		if endpoint != "" {
			opts = append(opts, otlpmetricgrpc.WithEndpointURL(endpoint))
		} else if plain {
			opts = append(opts, otlpmetricgrpc.WithInsecure())
		}
		return otlpmetricgrpc.New(ctx, opts...)
	}
	return nil, fmt.Errorf("the OTLP protocol must be %s or %s, not %q", protocolHTTP, protocolGRPC, protocol)
}

func (s *otlpSink) Write(batch []translate.Resource, _ translate.Reporter) error {
	for _, res := range series.HostsAsInstances(batch) {
		id := string(series.AppendAttrs(nil, res.Attrs))
		for _, m := range res.Metrics {
			for points := range slices.Chunk(m.Points, requestPoints) {
				if s.points+len(points) > requestPoints {
					s.export()
				}
				i, ok := s.index[id]
				if !ok {
					i, s.index[id] = len(s.held), len(s.held)
					s.held = append(s.held, translate.Resource{Attrs: res.Attrs})
				}
				m.Points = points
				s.held[i].Metrics, s.points = append(s.held[i].Metrics, m), s.points+len(points)
			}
		}
	}
	return nil
}

func (s *otlpSink) export() {
	// One deadline for all resources, or a dead endpoint would cost it for each.
	ctx, cancel := context.WithTimeout(s.running, exportTimeout)
	defer cancel()
	for i, res := range s.held {
		rm := sdkdata.ToResourceMetrics(res, s.console.reporter("legacybridge"))
		if len(rm.ScopeMetrics) == 0 {
			continue
		}
		var err error
		if rm.Resource, err = resource.Merge(s.env, rm.Resource); err == nil {
			err = s.exporter.Export(ctx, rm)
		}
		if err != nil {
			s.console.fail("legacybridge", fmt.Errorf("%d points were not delivered: %w", translate.Measurements(s.held[i:i+1]), err))
		}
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
