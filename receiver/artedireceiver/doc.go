//go:generate mdatagen metadata.yaml

// Package artedireceiver is a Collector receiver that scrapes artedi pages and
// standard Prometheus text. docs/artedi.md describes its settings.
//
// The counter `http_requests{code="200"} 3` is a cumulative sum with that name and label.
// Lines with "le" make a histogram, with or without "_bucket". Points have the time of
// the scrape, and no unit.
package artedireceiver
