// Package statsheroproducer brings what Stats Hero and StatsD clients send into
// an OpenTelemetry SDK reader, with metric.WithProducer.
//
//	hits:2|c|@0.1|#route:home    the delta sum hits{route="home"} + 20
//	wait:18|ms                   a sample in the exponential histogram wait, in "ms"
//	pool:+3|g                    the gauge pool, 3 higher than it was
//
// The key is the name unless a rule maps it, and all senders add to one series.
//
// Each collection closes an interval, so give a [Producer] to one reader only.
package statsheroproducer
