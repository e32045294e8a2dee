//go:generate mdatagen metadata.yaml

// Package seismometerexporter is a Collector exporter that sends Seismometer
// messages over TCP, TLS, UDP or Unix sockets. docs/seismometer.md describes
// its settings.
package seismometerexporter
