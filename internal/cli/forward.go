package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/legacybridge/legacybridge/internal/transport/scrape"
	"github.com/legacybridge/legacybridge/translate"
)

func newForward(c *console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "forward [FILE... | URL...]",
		Short: "Send standard input, files, or Glo and artedi pages to an OTLP endpoint",
		Long: `Send standard input, files, or Glo and artedi pages to an OTLP endpoint.

The standard OTEL_EXPORTER_OTLP_* variables set the endpoint, protocol, headers,
certificates and timeout. OTEL_SERVICE_NAME and OTEL_RESOURCE_ATTRIBUTES add to
each resource. The default is http://localhost:4318, with http/protobuf.`,
		Example: `  dumb-probe --checks checks.py | legacybridge forward
  echo "backup.bytes 52428800 $(date +%s)" | legacybridge forward --endpoint http://localhost:4318
  legacybridge forward --interval 15s http://localhost:22200/ http://localhost:8881/metrics`,
	}
	in := newInputFlags(cmd)
	var endpoint, protocol string
	var interval time.Duration
	cmd.Flags().StringVar(&endpoint, "endpoint", "", "OTLP `URL`, in place of OTEL_EXPORTER_OTLP_ENDPOINT")
	choiceFlag(cmd, &protocol, "protocol", "in place of OTEL_EXPORTER_OTLP_PROTOCOL", protocolHTTP, protocolGRPC)
	cmd.Flags().DurationVar(&interval, "interval", 0, "scrape URLs this often (default once), and flush Stats Hero input (default 10s)")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		ctx, urls := cmd.Context(), slices.ContainsFunc(args, isURL)
		switch {
		case interval < 0:
			return errors.New("--interval must be positive")
		case urls && slices.ContainsFunc(args, func(arg string) bool { return !isURL(arg) }):
			return errors.New("give either files or URLs, not both")
		}
		sink, err := newOTLPSink(ctx, c, protocol, endpoint)
		if err != nil {
			return err
		}
		if urls {
			return cmp.Or(c.scrapeURLs(ctx, in, args, interval, sink), sink.Close())
		}
		reader, err := newReader(in, sink)
		if err == nil {
			reader.interval, reader.gather = cmp.Or(interval, 10*time.Second), requestPoints/2
			err = c.readFiles(ctx, reader, orStdin(args))
		}
		return cmp.Or(err, sink.Close())
	}
	return cmd
}

func isURL(arg string) bool {
	return strings.HasPrefix(arg, "http://") || strings.HasPrefix(arg, "https://")
}

// scrapeURLs scrapes once, or at an interval until ctx ends.
func (c *console) scrapeURLs(ctx context.Context, in *inputFlags, urls []string, interval time.Duration, sink sink) error {
	pages := scrape.Format{Name: "page", Accept: "*/*", NewDecoder: func() (scrape.Decoder, error) { return &detectingDecoder{in: in}, nil }}
	if f := in.formats.named(in.from); f != nil && f.scraped != nil {
		pages = f.scraped(in.limits)
	} else if f != nil {
		return fmt.Errorf("a URL can be %s, not %s", strings.Join(in.formats.names(func(f *format) bool { return f.scraped != nil }), " or "), in.from)
	}
	targets, err := scrape.NewTargets(pages, urls)
	if err != nil {
		return err
	}
	client, report := &http.Client{Timeout: scrape.DefaultTimeout}, c.reporter("legacybridge")
	defer client.CloseIdleConnections()
	for tick := time.Tick(interval); ; {
		batch, failures := scrape.All(ctx, client, targets, report)
		if ctx.Err() != nil {
			return nil // our stopping does not mean that the endpoints are down
		}
		if interval == 0 && translate.Measurements(batch) == 0 {
			return errors.New("no port of the range gave a page")
		}
		for i, t := range targets {
			batch[i] = t.WithEnded(batch[i])
		}
		for _, err := range failures {
			c.fail("legacybridge", err)
		}
		if err := cmp.Or(sink.Write(batch, report), sink.Flush()); err != nil || interval == 0 {
			return err
		}
		select {
		case <-tick:
		case <-ctx.Done():
			return nil
		}
	}
}

// detectingDecoder takes its format from the first page that shows one.
type detectingDecoder struct {
	in      *inputFlags
	decoder scrape.Decoder
}

func (d *detectingDecoder) Decode(page []byte, now time.Time, report translate.Reporter) ([]translate.Metric, error) {
	if d.decoder == nil {
		f := d.in.formats.detect(page[:min(len(page), 64<<10)], true).format
		if f == nil || f.scraped == nil {
			return nil, unknownFormat(page)
		}
		decoder, err := f.scraped(d.in.limits).NewDecoder()
		if err != nil {
			return nil, err
		}
		d.decoder = decoder
	}
	return d.decoder.Decode(page, now, report)
}

func (d *detectingDecoder) LiveSeries() (live, most int) {
	if d.decoder == nil {
		return 0, d.in.limits.MaxSeries
	}
	return d.decoder.LiveSeries()
}
