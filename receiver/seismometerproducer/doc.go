// Package seismometerproducer brings what dumb-probe and messenger send into an
// OpenTelemetry SDK reader, with metric.WithProducer.
//
// Give [WithCurrentState] if the reader is the official Prometheus exporter, or if several readers share a [Producer].
//
// The value "free" of the aspect "disk space", in "MB", is the gauge disk_space.free in
// "MBy", with the location as attributes. A state is the gauges ASPECT.severity, which
// is 0, 1 or 2, and ASPECT.state. Each threshold is a gauge too.
//
// Without [WithCurrentState], each collection takes the messages since the last.
// A message's host is the attribute host.name.
package seismometerproducer
