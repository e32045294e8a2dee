// Package scrape fetches and decodes the pages of the pull formats.
package scrape

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
)

// DefaultTimeout bounds one scrape.
const DefaultTimeout = 10 * time.Second

// Decoder reads successive pages of one endpoint. It may reuse the metrics of the last.
type Decoder interface {
	Decode(page []byte, now time.Time, report translate.Reporter) ([]translate.Metric, error)
	// LiveSeries returns how many series are remembered, and max_series.
	LiveSeries() (live, most int)
}

// Format is what scraping needs to know of a format.
type Format struct {
	Name       string
	Accept     string
	NewDecoder func() (Decoder, error)
}

// NewFormat returns the format that is served as mediaType, and read with cfg.
func NewFormat[C any, D Decoder](name, mediaType string, newDecoder func(C) (D, error), cfg C) Format {
	return Format{Name: name, Accept: strings.ReplaceAll(mediaType, " ", "") + ", */*;q=0.1", NewDecoder: func() (Decoder, error) { return newDecoder(cfg) }}
}

// Target is one endpoint. It is not safe for concurrent use.
type Target struct {
	format   Format
	url      string
	shown    string // without credentials or a query, which may hold some
	resource translate.Attrs
	decoder  Decoder
	lastSize int
	// unheard is set for a port of a range until it gives a page.
	unheard, warned bool
	last            lastPage
}

// NewTargets returns a Target for each URL, and for each port of a range. An error names the one that is wrong.
func NewTargets(format Format, urls []string) ([]*Target, error) {
	if len(urls) == 0 {
		return nil, errors.New("endpoint or endpoints must be set")
	}
	var targets []*Target
	seen := map[string]*Target{}
	for i, raw := range urls {
		ports, err := expandPorts(raw)
		if err != nil {
			return nil, fmt.Errorf("endpoint %d: %w", i+1, err)
		}
		optional := ports != nil
		if !optional {
			ports = []string{raw}
		}
		for _, one := range ports {
			t, err := newTarget(format, one, i+1)
			if err != nil {
				return nil, err
			}
			switch id := t.resource.Value("service.instance.id"); {
			case seen[id] == nil:
				t.unheard = optional
				seen[id] = t
				targets = append(targets, t)
			case !optional && !seen[id].unheard:
				return nil, fmt.Errorf("endpoint %s is listed twice", t.shown)
			case !optional:
				seen[id].unheard = false
			}
		}
	}
	return targets, nil
}

func newTarget(format Format, raw string, number int) (*Target, error) {
	u, err := url.Parse(raw)
	if err != nil {
		return nil, fmt.Errorf("endpoint %d is not a URL such as http://localhost:8080/: %w", number, errors.Unwrap(err))
	}
	if (u.Scheme != "http" && u.Scheme != "https") || u.Hostname() == "" {
		return nil, fmt.Errorf("endpoint must be an http or https URL, not %q", u.Redacted())
	}
	t := &Target{format: format, url: raw, shown: u.Scheme + "://" + u.Host + u.EscapedPath(), resource: identify(u)}
	t.decoder, err = format.NewDecoder()
	return t, err
}

func identify(u *url.URL) translate.Attrs {
	port := cmp.Or(u.Port(), map[string]string{"http": "80", "https": "443"}[u.Scheme])
	id := net.JoinHostPort(u.Hostname(), port)
	if u.Path != "/" && u.Path != "/metrics" {
		id += u.EscapedPath()
	}
	if u.RawQuery != "" {
		id += "?" + names.Hash(u.RawQuery)
	}
	return translate.Attrs{
		{Key: "server.address", Value: u.Hostname()},
		{Key: "server.port", Value: port, Type: translate.AttrInt},
		{Key: "service.instance.id", Value: id},
	}
}

// Scrape returns the endpoint's metrics and "<format>.up". If it fails, it
// returns an error that names the endpoint and the cause, and that gauge as 0.
// A port of a range has neither until it has given a page. The metrics are valid
// until the next Scrape.
func (t *Target) Scrape(ctx context.Context, client *http.Client, report translate.Reporter) (translate.Resource, error) {
	res, up := translate.Resource{Attrs: t.resource}, int64(1)
	page, err := t.fetch(ctx, *client)
	now, answered := time.Now(), err == nil
	if answered {
		res.Metrics, err = t.decoder.Decode(page, now, func(p translate.Problem) {
			p.Sender = t.shown
			report(p)
		})
	}
	t.unheard = t.unheard && err != nil
	if t.unheard {
		if answered && !t.warned {
			t.warned = true
			report(translate.Problem{Reason: translate.Connection, Cause: "a port of a range answers, but not with a page: " + err.Error(), Sender: t.shown})
		}
		return translate.Resource{Attrs: t.resource}, nil
	}
	if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() {
		err = fmt.Errorf("timed out: %w", err)
	}
	if err != nil {
		up, err = 0, fmt.Errorf("scraping %s: %w", t.shown, err)
	}
	res.Metrics = append(res.Metrics, t.up(up, now))
	return res, err
}

func (t *Target) up(value int64, now time.Time) translate.Metric {
	return translate.Metric{
		Scope: provenance.ScopePrefix + t.format.Name + provenance.ScrapeScope, Name: t.format.Name + ".up",
		Description: "1 if the endpoint's page could be read, else 0.",
		Points:      []translate.Point{{Time: now.UnixNano(), Value: translate.Int(value)}},
	}
}

// Down returns what a Scrape that failed now would.
func (t *Target) Down() translate.Resource {
	if t.unheard {
		return translate.Resource{Attrs: t.resource}
	}
	return translate.Resource{Attrs: t.resource, Metrics: []translate.Metric{t.up(0, time.Now())}}
}

// LiveSeries is the decoder's, and is safe for concurrent use if that is.
func (t *Target) LiveSeries() (live, most int) { return t.decoder.LiveSeries() }

// WithEnded returns a scrape's result, after a point with no value for each
// series that has gone since the last call. Without one, a back end would go on
// showing the series' last value.
func (t *Target) WithEnded(res translate.Resource) translate.Resource {
	if ended := t.last.replace(res.Metrics, time.Now().UnixNano()); ended != nil {
		res.Metrics = append(ended, res.Metrics...)
	}
	return res
}

func (t *Target) fetch(ctx context.Context, client http.Client) ([]byte, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, t.url, nil)
	if err != nil {
		return nil, err
	}
	req.Header.Set("Accept", t.format.Accept)
	client.CheckRedirect = checkRedirect
	resp, err := client.Do(req)
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		return nil, wrapped.Err // its text would repeat the URL, query and all
	} else if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	switch {
	case resp.StatusCode != http.StatusOK:
		return nil, fmt.Errorf("the server answered %q", resp.Status)
	case resp.ContentLength > limit.Page:
		return nil, limit.ErrPage
	}
	page := bytes.NewBuffer(make([]byte, 0, t.lastSize+bytes.MinRead))
	if _, err := page.ReadFrom(io.LimitReader(resp.Body, limit.Page+1)); err != nil {
		return nil, fmt.Errorf("the page is truncated: %w", err)
	}
	if page.Len() > limit.Page {
		return nil, limit.ErrPage
	}
	t.lastSize = page.Len()
	return page.Bytes(), nil
}

// checkRedirect keeps a scrape on its server. Configured headers and
// credentials go with every request, and the metrics carry that server's name.
func checkRedirect(req *http.Request, via []*http.Request) error {
	from, to := via[0].URL, req.URL
	upgraded := from.Scheme == "http" && to.Scheme == "https" && from.Hostname() == to.Hostname()
	switch {
	case len(via) > 5:
		return errors.New("too many redirects")
	case !upgraded && (to.Scheme != from.Scheme || to.Host != from.Host):
		return fmt.Errorf("refused a redirect to another server, %s://%s", to.Scheme, to.Host)
	}
	return nil
}

// All scrapes the targets at once. It returns a resource for each, and the
// errors of those that failed. report must be safe for concurrent use.
func All(ctx context.Context, client *http.Client, targets []*Target, report translate.Reporter) ([]translate.Resource, []error) {
	batch, errs := make([]translate.Resource, len(targets)), make([]error, len(targets))
	var scrapes sync.WaitGroup
	for i, t := range targets {
		scrapes.Go(func() { batch[i], errs[i] = t.Scrape(ctx, client, report) })
	}
	scrapes.Wait()
	return batch, slices.DeleteFunc(errs, func(err error) bool { return err == nil })
}
