package colshell

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/config/confighttp"
	"go.opentelemetry.io/collector/consumer"
	"go.opentelemetry.io/collector/pdata/pmetric"
	"go.opentelemetry.io/collector/receiver"
	"go.opentelemetry.io/collector/scraper"
	"go.opentelemetry.io/collector/scraper/scrapererror"
	"go.opentelemetry.io/collector/scraper/scraperhelper"
	"go.opentelemetry.io/otel/trace"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/transport/scrape"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

// Scraper describes a pull receiver. In its configuration, "timeout" sets that of
// both the controller and the client.
type Scraper struct {
	Format     scrape.Format
	Controller scraperhelper.ControllerConfig
	Client     confighttp.ClientConfig
	Endpoints  []string
}

// NewControllerConfig returns scraperhelper's defaults, with a timeout.
func NewControllerConfig() scraperhelper.ControllerConfig {
	c := scraperhelper.NewDefaultControllerConfig()
	c.Timeout = scrape.DefaultTimeout
	return c
}

// Check names the setting that is wrong.
func (c Scraper) Check(limits translate.Limits) error {
	err := limit.Check(limits)
	if err == nil {
		_, err = c.targets()
	}
	return err
}

func (c Scraper) targets() ([]*scrape.Target, error) {
	urls := c.Endpoints
	if c.Client.Endpoint != "" {
		urls = slices.Concat([]string{c.Client.Endpoint}, urls)
	}
	return scrape.NewTargets(c.Format, urls)
}

// scrapers has a controller for each endpoint. One controller runs its scrapers
// one after another, so a slow endpoint would hold up the rest.
type scrapers struct {
	cfg         Scraper
	settings    component.TelemetrySettings
	telemetry   *Telemetry
	targets     []*scrape.Target
	controllers []receiver.Metrics
	started     int
	names       prometheusNames
	client      *http.Client
	// running ends scrapes in flight at shutdown, which the controllers wait for.
	running context.Context
	stop    context.CancelFunc
	pipelineContext
}

// NewReceiver returns a receiver that scrapes each endpoint on its own schedule.
func (c Scraper) NewReceiver(set receiver.Settings, next consumer.Metrics) (receiver.Metrics, error) {
	targets, err := c.targets()
	if err != nil {
		return nil, err
	}
	s := &scrapers{cfg: c, targets: targets, settings: set.TelemetrySettings, pipelineContext: newPipelineContext()}
	if s.telemetry, err = ReceiverTelemetry(set); err != nil {
		return nil, err
	}
	// A controller neither retries nor logs what the pipeline refuses.
	accounted, err := consumer.NewMetrics(func(ctx context.Context, md pmetric.Metrics) error {
		size := md.DataPointCount()
		if size == 0 {
			return nil
		}
		// The controller's deadline covers this too, and has passed if the scrape timed out.
		err := next.ConsumeMetrics(trace.ContextWithSpan(s.consuming, trace.SpanFromContext(ctx)), md)
		if _, lost := refusal(err, size); lost > 0 {
			s.telemetry.Report(translate.Problem{Reason: translate.Refused, Dropped: lost, Cause: "the pipeline refused a scrape: " + err.Error()})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, target := range targets {
		one, err := scraper.NewMetrics(func(ctx context.Context) (pmetric.Metrics, error) { return s.scrape(ctx, target) })
		if err != nil {
			return nil, err
		}
		controller, err := scraperhelper.NewMetricsController(&c.Controller, set, accounted, scraperhelper.AddMetricsScraper(set.ID.Type(), one))
		if err != nil {
			return nil, err
		}
		s.controllers = append(s.controllers, controller)
	}
	s.running, s.stop = context.WithCancel(context.Background())
	return s, nil
}

func (s *scrapers) scrape(ctx context.Context, target *scrape.Target) (pmetric.Metrics, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.running, cancel)()
	res, err := target.Scrape(ctx, s.client, s.telemetry.Report)
	if err != nil && s.running.Err() != nil {
		return pmetric.NewMetrics(), nil // our shutdown does not mean that the endpoint is down
	}
	batch := []translate.Resource{res}
	s.telemetry.Records(translate.Measurements(batch))
	s.names.check(batch, s.telemetry.Report)
	batch[0] = target.WithEnded(res)
	if err != nil {
		s.telemetry.counters.Count(translate.Problem{Reason: translate.Connection}) // the controller logs it
		// Only with a partial error does the controller pass on the "up" gauge.
		err = scrapererror.NewPartialScrapeError(errors.New(problem.Escape(err.Error())), 1)
	}
	return collectordata.ToMetrics(batch), err
}

func (s *scrapers) Start(ctx context.Context, host component.Host) (err error) {
	if s.client, err = s.cfg.Client.ToClient(ctx, host.GetExtensions(), s.settings); err != nil {
		return fmt.Errorf("HTTP client: %w", err)
	}
	for _, c := range s.controllers {
		if err := c.Start(ctx, host); err != nil {
			return err
		}
		s.started++
	}
	return s.telemetry.WatchSeries(s)
}

// LiveSeries returns the series of the fullest endpoint, since max_series applies to each.
func (s *scrapers) LiveSeries() (live, most int) {
	for _, target := range s.targets {
		n, room := target.LiveSeries()
		live = max(live, n)
		most = room
	}
	return live, most
}

func (s *scrapers) Shutdown(ctx context.Context) (err error) {
	s.stop()
	defer s.Stopping(ctx)()
	defer s.telemetry.Close()
	for ; s.started > 0; s.started-- { // a controller panics if it is shut down twice
		err = errors.Join(err, s.controllers[s.started-1].Shutdown(ctx))
	}
	if s.client != nil {
		s.client.CloseIdleConnections()
	}
	return err
}
