package serve

import "net/http"

// Artedi serves an artedi page on whatever path it is given.
func Artedi(source Source) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply(w, r, source, "text/plain; version=0.0.4; charset=utf-8", "", "")
	})
}
