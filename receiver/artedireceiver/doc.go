//go:generate mdatagen metadata.yaml

// Package artedireceiver is a Collector receiver that scrapes artedi pages and
// standard Prometheus text. docs/artedi.md describes its settings.
package artedireceiver
