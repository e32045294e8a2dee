// Package statsheroproducer brings what Stats Hero and StatsD clients send into
// an OpenTelemetry SDK reader, with metric.WithProducer.
//
// Give [WithCurrentState] if the reader is the official Prometheus exporter, or if several readers share a [Producer].
//
//	hits:2|c|@0.1|#route:home    the delta sum hits{route="home"} + 20
//	wait:18|ms                   a sample in the exponential histogram wait, in "ms"
//	pool:+3|g                    the gauge pool, 3 higher than it was
//
// The key is the name unless a rule maps it, and all senders add to one series.
//
// Without [WithCurrentState], each collection closes an interval, and has that interval's increments.
package statsheroproducer
