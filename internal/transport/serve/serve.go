// Package serve answers HTTP requests for the pages of the pull formats.
package serve

import (
	"net/http"

	"github.com/legacybridge/legacybridge/translate"
)

// Page is the current state of a pull format. It is safe for concurrent use.
type Page interface {
	Update(batch []translate.Resource, report translate.Reporter) (accepted int)
	Replace(batch []translate.Resource, report translate.Reporter)
	Append(dst []byte) []byte
	Replier
}

// Replier answers a request with the given query. An error says why the request is bad.
type Replier interface {
	Reply(query string) (translate.Reply, error)
}

// Handler serves a page on every path. refresh, if not nil, runs before each reply.
func Handler(page Replier, refresh func(*http.Request) error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			w.Header().Set("Allow", "GET, HEAD")
			http.Error(w, "only GET and HEAD are allowed", http.StatusMethodNotAllowed)
			return
		}
		reply, err := page.Reply(r.URL.RawQuery)
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
			return
		}
		if refresh != nil {
			if err := refresh(r); err != nil {
				http.Error(w, err.Error(), http.StatusServiceUnavailable)
				return
			}
		}
		h := w.Header()
		h.Set("Content-Type", reply.ContentType)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		h.Add("Vary", "Accept-Encoding")
		if acceptsGzip(r.Header.Values("Accept-Encoding")) {
			h.Set("Content-Encoding", "gzip")
			reply.Body = gzipped(reply.Body)
		}
		if r.Method == http.MethodHead {
			return
		}
		for piece := range reply.Body {
			if _, err := w.Write(piece); err != nil {
				return // a client that has left needs no answer
			}
		}
	})
}
