//go:generate mdatagen metadata.yaml

// Package gloexporter is a Collector exporter that serves a Glo status page.
// docs/glo.md describes its settings.
//
// The counter http.requests{code=200} is the item "/http/requests/code/200:count". Deltas
// are added up. In version 1, the default, values are strings and durations microseconds.
package gloexporter
