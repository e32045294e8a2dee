// Package seismometerproducer brings what dumb-probe and messenger send into an
// OpenTelemetry SDK reader, with metric.WithProducer.
//
// The value "free" of the aspect "disk space", in "MB", is the gauge disk_space.free in
// "MBy", with the location as attributes. A state is the gauges ASPECT.severity, which
// is 0, 1 or 2, and ASPECT.state. Each threshold is a gauge too.
//
// Each collection takes the messages since the last, so give a [Producer] to
// one reader only. A message's host is the attribute host.name.
package seismometerproducer
