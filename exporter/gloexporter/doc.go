//go:generate mdatagen metadata.yaml

// Package gloexporter is a Collector exporter that serves a Glo status page.
// docs/glo.md describes its settings.
package gloexporter
