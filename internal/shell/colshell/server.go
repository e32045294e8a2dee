package colshell

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/component/componentstatus"
	"go.opentelemetry.io/collector/config/confighttp"
	"go.opentelemetry.io/collector/config/confignet"
	"go.opentelemetry.io/collector/exporter"
	"go.opentelemetry.io/collector/exporter/exporterhelper"
	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/internal/transport/serve"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

// NewServerConfig returns confighttp's defaults, with an endpoint.
func NewServerConfig(address string) confighttp.ServerConfig {
	c := confighttp.NewDefaultServerConfig()
	c.NetAddr.Endpoint = address
	return c
}

// CheckServer names the setting that is wrong.
func CheckServer(c *confighttp.ServerConfig) error {
	if c.NetAddr.Transport != confignet.TransportTypeTCP {
		return nil
	}
	return transport.Check(transport.TCP, c.NetAddr.Endpoint, false)
}

// Page is the state of a pull format.
type Page interface {
	Update(batch []translate.Resource, report translate.Reporter) (accepted int)
	SeriesKeeper
}

type server struct {
	cfg      confighttp.ServerConfig
	settings component.TelemetrySettings
	handler  http.Handler
	http     *http.Server
	serving  sync.WaitGroup
}

// NewPullExporter returns an exporter that keeps page current and serves it.
func NewPullExporter(ctx context.Context, set exporter.Settings, full component.Config, cfg confighttp.ServerConfig,
	page Page, handler http.Handler,
) (exporter.Metrics, error) {
	telemetry, err := ExporterTelemetry(set)
	if err != nil {
		return nil, err
	}
	s := &server{cfg: cfg, settings: set.TelemetrySettings, handler: handler}
	update := func(_ context.Context, md pmetric.Metrics) error {
		telemetry.Records(page.Update(collectordata.FromMetrics(md, telemetry.Report), telemetry.Report))
		return nil
	}
	start := func(ctx context.Context, host component.Host) error {
		return errors.Join(telemetry.WatchSeries(page), s.start(ctx, host))
	}
	shutdown := func(ctx context.Context) error {
		telemetry.Close()
		return s.shutdown(ctx)
	}
	return exporterhelper.NewMetrics(ctx, set, full, update, exporterhelper.WithStart(start), exporterhelper.WithShutdown(shutdown))
}

func (s *server) start(ctx context.Context, host component.Host) (err error) {
	if s.http, err = s.cfg.ToServer(ctx, host.GetExtensions(), s.settings, s.handler); err != nil {
		return err
	}
	listeners, err := s.bind(ctx)
	if err != nil {
		return fmt.Errorf("endpoint %s: %w", s.cfg.NetAddr.Endpoint, err)
	}
	limited := serve.LimitConnections(s.http, limit.Connections)
	for _, l := range listeners {
		s.serving.Go(func() {
			if err := s.http.Serve(limited(l)); !errors.Is(err, http.ErrServerClosed) {
				componentstatus.ReportStatus(host, componentstatus.NewFatalErrorEvent(err))
			}
		})
	}
	return nil
}

func (s *server) bind(ctx context.Context) ([]net.Listener, error) {
	if s.cfg.NetAddr.Transport != confignet.TransportTypeTCP {
		l, err := s.cfg.ToListener(ctx)
		return []net.Listener{l}, err
	}
	return listen.Bind(ctx, s.cfg.NetAddr.Endpoint, func(address string) (net.Listener, net.Addr, error) {
		one := s.cfg
		one.NetAddr.Endpoint = address
		l, err := one.ToListener(ctx)
		if err != nil {
			return nil, nil, err
		}
		return l, l.Addr(), nil
	})
}

func (s *server) shutdown(ctx context.Context) error {
	if s.http == nil {
		return nil
	}
	defer s.serving.Wait()
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		return s.http.Close() // a client that is still reading can ask again
	}
	return nil
}
