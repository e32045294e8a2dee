package main

import (
	"bytes"
	"fmt"
	"html"
	"net/http"
	_ "net/http/pprof" // adds its paths to http.DefaultServeMux
	"strings"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/prometheus/common/expfmt"

	"github.com/legacybridge/legacybridge/internal/core/exposition"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/internal/transport/serve"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
)

// paths returns statsd_exporter's paths, with its replies.
func (b *bridge) paths(f *flags, quit func()) http.Handler {
	mux := http.NewServeMux()
	path := "/" + strings.TrimPrefix(f.pagePath, "/")
	mux.Handle(path, promhttp.InstrumentMetricHandler(b.registry, serve.Handler(wholePage{b.page, b.metrics}, func(*http.Request) error {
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

// wholePage is the StatsD series, and then the program's own metrics.
type wholePage struct {
	page *exposition.Page
	own  *metrics
}

func (p wholePage) Reply(string) (translate.Reply, error) {
	return translate.Reply{ContentType: artedi.MediaType + "; charset=utf-8", Body: func(yield func([]byte) bool) {
		found := families{rivals: map[string]bool{}}
		for piece := range p.page.Text(found.note) {
			if !yield(piece) {
				return
			}
		}
		yield(p.own.text(found))
	}}, nil
}

// families is what the own metrics need to know of the rest of a page: how many families
// have each type, and the names that an own metric might have too.
type families struct {
	types  [series.Summary + 1]int
	rivals map[string]bool
}

var ownPrefixes = map[string]bool{"go": true, "process": true, "promhttp": true, "statsd": true, "otelcol": true}

func (f *families) note(family *series.Family) (include bool) {
	f.types[family.Type]++
	if prefix, _, _ := strings.Cut(family.Name, "_"); ownPrefixes[prefix] {
		f.rivals[family.Name] = true
	}
	return true
}

// text returns the own metrics. One whose name a StatsD series has is left out.
func (m *metrics) text(page families) []byte {
	for typ, n := range page.types {
		m.families.WithLabelValues(series.Type(typ).String()).Set(float64(n))
	}
	gathered, err := m.registry.Gather()
	if err != nil {
		m.log.Warn("Some of the program's own metrics are missing", "error", err)
	}
	var text bytes.Buffer
	for _, family := range gathered {
		if name := family.GetName(); !page.rivals[name] && !page.rivals[name+"_count"] && !page.rivals[name+"_sum"] {
			_, _ = expfmt.MetricFamilyToText(&text, family) // Gather has checked it, and a buffer never fails
		}
	}
	return text.Bytes()
}
