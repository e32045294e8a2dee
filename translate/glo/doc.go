// Package glo reads and writes Glo status pages.
//
// The counter http.requests{code=200} is written as "/http/requests/code/200:count",
// which is read as http.requests.code.200.count. Version 1 has durations in microseconds.
//
// A page is a JSON list of items, each with a key such as
// "/server/cache/miss:count", a value, a description and a level of
// importance. A [Decoder] reads versions 0 to 5, plain or wrapped in a
// callback. A [Page] holds the current state of some metrics and writes it as
// version 1, 4 or 5.
package glo
