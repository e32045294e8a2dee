// Package seismometerproducer brings what dumb-probe and messenger send into an
// OpenTelemetry SDK reader, with metric.WithProducer.
//
// Each collection takes the messages since the last, so give a [Producer] to
// one reader only. A message's host is the attribute host.name.
package seismometerproducer
