//go:generate mdatagen metadata.yaml

// Package statsheroexporter is a Collector exporter that sends Stats Hero frames
// or StatsD lines over UDP, TCP, TLS or Unix sockets. docs/statshero.md describes its
// settings.
//
// Three orders of the service "shop" go out as "shop.orders:3|m" if they are a delta,
// and as "shop.orders:3|mr" if they are a total. Attributes join the key, durations
// are milliseconds, and gauges are rounded. The setting "rules" changes keys and scales.
// With "dialect: statsd" or "dogstatsd", sums have the type "c", and fractions are kept.
package statsheroexporter
