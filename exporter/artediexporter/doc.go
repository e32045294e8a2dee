//go:generate mdatagen metadata.yaml

// Package artediexporter is a Collector exporter that serves an artedi page.
// docs/artedi.md describes its settings.
package artediexporter
