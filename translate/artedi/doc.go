// Package artedi reads and writes the pages of the artedi metrics library.
//
// The counter http.requests{code=200} is written as `http_requests{code="200"} 3`, with no
// "_total" or unit, and is read under that name.
//
// They are Prometheus text, version 0.0.4, with departures: histogram buckets
// have no "_bucket" suffix and come in any order, label values on "_count" and
// "_sum" lines are not escaped, and numbers are spelled as in JavaScript. A
// [Decoder] reads those pages and standard ones. A [Page] holds the current
// state of some metrics and writes it in artedi's dialect.
package artedi
