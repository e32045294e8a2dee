//go:generate mdatagen metadata.yaml

// Package statsheroreceiver is a Collector receiver for Stats Hero and plain
// StatsD, over UDP, TCP, TLS or Unix sockets. docs/statshero.md describes
// its settings.
//
//	hits:2|c|@0.1|#route:home    the delta sum hits{route="home"} + 20
//	wait:18|ms                   a sample in the exponential histogram wait, in "ms"
//	pool:+3|g                    the gauge pool, 3 higher than it was
//
// The key is the name unless a rule maps it, and all senders add to one series.
package statsheroreceiver
