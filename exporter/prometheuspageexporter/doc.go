//go:generate mdatagen metadata.yaml

// Package prometheuspageexporter is a Collector exporter that serves a page for Prometheus.
// docs/prometheus.md describes its settings.
//
// It has the series of contrib's prometheus exporter, and keeps those that that exporter would lose.
// Deltas are added up. In protobuf, an exponential histogram is a native one.
package prometheuspageexporter
