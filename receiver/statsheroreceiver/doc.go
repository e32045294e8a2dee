//go:generate mdatagen metadata.yaml

// Package statsheroreceiver is a Collector receiver for Stats Hero and plain
// StatsD, over UDP, TCP, TLS or Unix sockets. docs/statshero.md describes
// its settings.
package statsheroreceiver
