package main

import (
	"bytes"
	"fmt"
	"html"
	"iter"
	"net/http"
	_ "net/http/pprof" // adds its paths to http.DefaultServeMux
	"strings"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/prometheus/common/expfmt"

	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/internal/shell/prompage"
)

// paths returns statsd_exporter's paths, with its replies.
func (b *bridge) paths(f *flags, quit func()) http.Handler {
	mux := http.NewServeMux()
	path := "/" + strings.TrimPrefix(f.pagePath, "/")
	mux.Handle(path, promhttp.InstrumentMetricHandler(b.registry, prompage.Handler(b.wholePage, func(*http.Request) error {
		b.flush()
		return nil
	})))
	say := func(text string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprint(w, text) } // a client that has left needs no answer
	}
	if path != "/" {
		mux.Handle("/{$}", say(fmt.Sprintf("<html><title>StatsD Exporter</title><h1>%s</h1><a href=\"%s\">Metrics</a></html>\n", program, html.EscapeString(path))))
	}
	mux.Handle("/-/healthy", say("Statsd Exporter is Healthy.\n"))
	mux.Handle("/-/ready", say("Statsd Exporter is Ready.\n"))
	mux.Handle("/debug/pprof/", http.DefaultServeMux)
	command := func(reply string, do func()) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			if r.Method == http.MethodPost || r.Method == http.MethodPut {
				do()
				say(reply)(w, r)
			}
		}
	}
	if f.lifecycle {
		mux.Handle("/-/reload", command("Requesting reload", b.reload))
		mux.Handle("/-/quit", command("Requesting termination... Goodbye!", quit))
	}
	return mux
}

// wholePage yields the StatsD series, and then the program's own metrics.
func (b *bridge) wholePage(s prompage.Scrape) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		found := families{rivals: map[string]bool{}}
		for piece := range s.Read(b.page, found.note) {
			if !yield(piece) {
				return
			}
		}
		yield(b.encode(s, found))
	}
}

// families is what the own metrics need to know of the rest of a page: how many families
// have each type, and the names that an own metric might have too.
type families struct {
	types  [series.Summary + 1]int
	rivals map[string]bool
}

var ownPrefixes = map[string]bool{"go": true, "process": true, "promhttp": true, "statsd": true, "otelcol": true}

func (f *families) note(family *series.Family) {
	f.types[family.Type]++
	if prefix, _, _ := strings.Cut(family.Name, "_"); ownPrefixes[prefix] {
		f.rivals[family.Name] = true
	}
}

// encode returns the own metrics that a scrape wants. One whose name a StatsD series has is left out.
func (m *metrics) encode(s prompage.Scrape, page families) []byte {
	for typ, n := range page.types {
		m.families.WithLabelValues(series.Type(typ).String()).Set(float64(n))
	}
	gathered, err := m.registry.Gather()
	if err != nil {
		m.log.Warn("Some of the program's own metrics are missing", "error", err)
	}
	var out bytes.Buffer
	encoder := expfmt.NewEncoder(&out, s.Format)
	for _, family := range gathered {
		if name := family.GetName(); s.Wants(name) && !page.rivals[name] && !page.rivals[name+"_count"] && !page.rivals[name+"_sum"] {
			_ = encoder.Encode(family) // Gather has checked it, and a buffer never fails
		}
	}
	return out.Bytes()
}
