//go:generate mdatagen metadata.yaml

// Package statsheroexporter is a Collector exporter that sends Stats Hero
// frames over UDP, TCP, TLS or Unix sockets. docs/statshero.md describes its
// settings.
package statsheroexporter
