//go:generate mdatagen metadata.yaml

// Package artediexporter is a Collector exporter that serves an artedi page.
// docs/artedi.md describes its settings.
//
// The counter http.requests{code=200} is the line `http_requests{code="200"} 3`. Deltas are
// added up. Names get no "_total" or unit, and buckets no "_bucket" without "bucket_suffix".
package artediexporter
