// Package seismometermetric is an OpenTelemetry SDK exporter for Seismometer.
// It writes to a socket or to any io.Writer.
//
// These environment variables set defaults, which options override. Each
// starts with LEGACYBRIDGE_SEISMOMETER_:
//
//	ENDPOINT             localhost:24222
//	TRANSPORT            tcp, udp, unix, unixgram or stdout
//	TIMEOUT              5000 (milliseconds)
//	RESOURCE_ATTRIBUTES  service.name (separated by commas)
//	MAX_PACKETS_PER_SECOND  2500, or more if need be
package seismometermetric
