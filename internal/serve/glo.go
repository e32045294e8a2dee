package serve

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
)

var (
	identifierPath = regexp.MustCompile(`^[A-Za-z_$][\w$]*(\.[A-Za-z_$][\w$]*)*$`)
	reservedWords  = strings.Fields(`await break case catch class const continue debugger default delete do else enum export
		extends false finally for function if import in instanceof new null return super switch this throw true try typeof
		var void while with yield`)
)

func isCallback(name string) bool {
	first, _, _ := strings.Cut(name, ".")
	return len(name) <= 256 && identifierPath.MatchString(name) && !slices.Contains(reservedWords, first)
}

// Glo serves a Glo page on every path, as JSONP if asked and allowed.
func Glo(source Source, jsonp bool) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		query, err := url.ParseQuery(r.URL.RawQuery)
		switch callback := query.Get("callback"); {
		case err != nil:
			http.Error(w, "the query is malformed", http.StatusBadRequest)
		case !query.Has("callback"):
			reply(w, r, source, "application/json", "", "")
		case !jsonp:
			http.Error(w, "JSONP is turned off", http.StatusBadRequest)
		case !isCallback(callback):
			http.Error(w, "the callback must be a JavaScript identifier, or several joined by dots", http.StatusBadRequest)
		default:
			reply(w, r, source, "application/javascript; charset=utf-8", callback+"(", ");")
		}
	})
}
