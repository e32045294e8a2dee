// Package statsherometric is an OpenTelemetry SDK exporter for Stats Hero.
//
// These environment variables set defaults, which options override. Each
// starts with LEGACYBRIDGE_STATSHERO_:
//
//	ENDPOINT             localhost:3344
//	TRANSPORT            udp, tcp, unix or unixgram
//	TIMEOUT              5000 (milliseconds)
//	DIALECT              strict or estatsd
//	HISTOGRAMS           repeat or weighted
//	PREFIX               none
//	RESOURCE_ATTRIBUTES  service.name (separated by commas)
//	MAX_PACKET_SIZE      1432
//	MAX_PACKETS_PER_SECOND  2500, or more if need be
package statsherometric
