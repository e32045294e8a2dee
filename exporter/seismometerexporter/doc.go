//go:generate mdatagen metadata.yaml

// Package seismometerexporter is a Collector exporter that sends Seismometer
// messages over TCP, TLS, UDP or Unix sockets. docs/seismometer.md describes
// its settings.
//
// A point is a message with the metric's name as aspect and its attributes as location,
// timed in whole seconds. What a Seismometer receiver read goes out as it came.
package seismometerexporter
