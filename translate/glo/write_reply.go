package glo

import (
	"errors"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/translate"
)

// MediaType is that of a page.
const MediaType = "application/json"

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

// Reply answers a request with the given query, as JSONP if it has a callback. An
// error says why the request is bad.
//
// The browser client asks for version 4 as JSONP, and works out a rate from each
// pair of replies. For it, a count rises evenly between reports.
func (p *Page) Reply(rawQuery string) (translate.Reply, error) {
	query, err := url.ParseQuery(rawQuery)
	switch callback := query.Get("callback"); {
	case err != nil:
		return translate.Reply{}, errors.New("the query is malformed")
	case !query.Has("callback"):
		return translate.Reply{ContentType: MediaType, Body: p.body("", "", false)}, nil
	case p.cfg.NoJSONP:
		return translate.Reply{}, errors.New("JSONP is turned off")
	case !isCallback(callback):
		return translate.Reply{}, errors.New("the callback must be a JavaScript identifier, or several joined by dots")
	default:
		return translate.Reply{ContentType: "application/javascript; charset=utf-8", Body: p.body(callback+"(", ");", p.cfg.Version == 4)}, nil
	}
}
