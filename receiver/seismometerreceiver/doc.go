//go:generate mdatagen metadata.yaml

// Package seismometerreceiver is a Collector receiver for Seismometer messages
// over TCP, TLS, UDP or Unix sockets. One listener serves a metrics and a
// logs pipeline. docs/seismometer.md describes its settings.
package seismometerreceiver
