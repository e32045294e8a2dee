// Package serve answers HTTP requests for the pages of the pull formats.
package serve

import (
	"context"
	"net/http"
	"strconv"

	"github.com/legacybridge/legacybridge/translate"
)

// Page is the current state of a pull format. It is safe for concurrent use.
type Page interface {
	Update(batch []translate.Resource, report translate.Reporter) (accepted int)
	Replace(batch []translate.Resource, report translate.Reporter)
	Append(dst []byte) []byte
}

// Source appends the page for one request.
type Source func(ctx context.Context, dst []byte) ([]byte, error)

// reply answers with a page between a prefix and a suffix.
func reply(w http.ResponseWriter, r *http.Request, source Source, contentType, prefix, suffix string) {
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		w.Header().Set("Allow", "GET, HEAD")
		http.Error(w, "only GET and HEAD are allowed", http.StatusMethodNotAllowed)
		return
	}
	body, err := source(r.Context(), []byte(prefix))
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	body = append(body, suffix...)
	h := w.Header()
	h.Set("Content-Type", contentType)
	h.Set("Content-Length", strconv.Itoa(len(body)))
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Cache-Control", "no-store")
	_, _ = w.Write(body) // a client that has left needs no answer
}
