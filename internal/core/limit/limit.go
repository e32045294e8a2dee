// Package limit holds the limits that all formats share.
package limit

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/legacybridge/legacybridge/translate"
)

// Sizes are in bytes.
const (
	Record      = 1 << 20  // one frame or line
	Inflated    = 8 << 20  // one gzip body, inflated
	Page        = 64 << 20 // one scraped page
	Depth       = 64       // JSON nesting
	Attributes  = 128      // tags or labels on a line, or keys in a location
	Connections = 4096     // open at once on one listener

	Series  = 250_000
	TTL     = time.Hour       // state that nobody sees
	PageTTL = 5 * time.Minute // a series served as current
)

// Overdue returns how long a sender has been silent once it has missed three reports, and is late for the next.
func Overdue(interval time.Duration) time.Duration {
	const longest = 365 * 24 * time.Hour
	return min(interval, longest) * 7 / 2
}

// Defaults returns the limits of a configuration file that gives none. series_ttl
// stays unset, because setting it also lets totals expire.
func Defaults() translate.Limits { return translate.Limits{MaxSeries: Series} }

// Resolve fills in the zero fields of l and checks the rest.
func Resolve(l translate.Limits, ttl time.Duration) (translate.Limits, error) {
	l = translate.Limits{MaxSeries: cmp.Or(l.MaxSeries, Series), SeriesTTL: cmp.Or(l.SeriesTTL, ttl)}
	return l, Check(l)
}

// Check refuses limits that are not positive. A configuration file uses it
// directly, so that a max_series of 0 is not mistaken for "no limit".
func Check(l translate.Limits) error {
	var errs []error
	if l.MaxSeries <= 0 {
		errs = append(errs, fmt.Errorf("max_series must be positive, not %d", l.MaxSeries))
	}
	if l.SeriesTTL < 0 {
		errs = append(errs, fmt.Errorf("series_ttl must be positive, not %s", l.SeriesTTL))
	}
	return errors.Join(errs...)
}

// CountRecords estimates the records in input that is refused unread: its
// lines, less any frame headers and blank ones, and at least one.
func CountRecords(data []byte) int {
	n := 0
	for line := range bytes.Lines(data) {
		if rest := bytes.TrimLeft(line, "0123456789\r\n"); len(rest) > 0 && rest[0] != '|' {
			n++
		}
	}
	return max(n, 1)
}

// ErrPage is the error for a page over the limit.
var ErrPage = errors.New("the page is larger than 64 MiB")

// CheckPage returns a page without its byte-order mark, or refuses it as too
// large or as the HTML that proxies and log-in forms answer with.
func CheckPage(page []byte) ([]byte, error) {
	page = bytes.TrimPrefix(page, []byte("\ufeff"))
	if len(page) > Page {
		return nil, ErrPage
	}
	if text := bytes.TrimSpace(page); bytes.HasPrefix(text, []byte("<")) {
		return nil, fmt.Errorf("the page is HTML: %.60q", text)
	}
	return page, nil
}

// PageItems is how many items or families of one page a decoder holds. It is
// well above max_series, so that known series are still found among new ones.
func PageItems(l translate.Limits) int { return max(4*min(l.MaxSeries, Page), 1<<16) }
