//go:generate mdatagen metadata.yaml

// Package seismometerreceiver is a Collector receiver for Seismometer messages
// over TCP, TLS, UDP or Unix sockets. One listener serves a metrics and a
// logs pipeline. docs/seismometer.md describes its settings.
//
// The value "free" of the aspect "disk space", in "MB", is the gauge disk_space.free in
// "MBy", with the location as attributes. A state is the gauges ASPECT.severity, which
// is 0, 1 or 2, and ASPECT.state. Each threshold is a gauge too.
package seismometerreceiver
