// Package statsheroproducer brings what Stats Hero and StatsD clients send into
// an OpenTelemetry SDK reader, with metric.WithProducer.
//
// Each collection closes an interval, so give a [Producer] to one reader only.
package statsheroproducer
