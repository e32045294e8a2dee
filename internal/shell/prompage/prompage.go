// Package prompage answers Prometheus's scrapes of a page, in the format that each asks for.
package prompage

import (
	"iter"
	"net/http"
	"slices"

	"github.com/prometheus/common/expfmt"

	"github.com/legacybridge/legacybridge/internal/core/exposition"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/internal/transport/serve"
	"github.com/legacybridge/legacybridge/translate"
)

var text, protobuf = expfmt.NewFormat(expfmt.TypeTextPlain), expfmt.NewFormat(expfmt.TypeProtoDelim)

// Scrape is what one request asks for.
type Scrape struct {
	// Format is text or delimited protobuf.
	Format expfmt.Format
	// names are those of the query's name[] parameters.
	names []string
}

// Wants reports whether the reply should have a family.
func (s Scrape) Wants(family string) bool {
	return len(s.names) == 0 || slices.Contains(s.names, family)
}

// Read yields the families of a page that the scrape wants. note, if not nil, is told of every family, and must not wait.
func (s Scrape) Read(page *exposition.Page, note func(*series.Family)) iter.Seq[[]byte] {
	include := func(f *series.Family) bool {
		if note != nil {
			note(f)
		}
		return s.Wants(f.Name)
	}
	if s.Format == protobuf {
		return page.Protobuf(include)
	}
	return page.Text(include)
}

// Handler answers each scrape with what body yields. refresh is as for serve.Handler.
func Handler(body func(Scrape) iter.Seq[[]byte], refresh func(*http.Request) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s := Scrape{Format: text, names: r.URL.Query()["name[]"]}
		// Every name on a page is one that needs no escaping, so only the format's type matters.
		if expfmt.NegotiateAccept(r.Header, text, protobuf).FormatType() == expfmt.TypeProtoDelim {
			s.Format = protobuf
		}
		w.Header().Add("Vary", "Accept")
		serve.Handler(reply{ContentType: string(s.Format), Body: body(s)}, refresh).ServeHTTP(w, r)
	})
}

type reply translate.Reply

func (r reply) Reply(string) (translate.Reply, error) { return translate.Reply(r), nil }
