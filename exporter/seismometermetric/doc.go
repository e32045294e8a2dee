// Package seismometermetric is an OpenTelemetry SDK exporter for Seismometer.
// It writes to a socket or to any io.Writer.
//
// The counter orders{tier="gold"} of the service "shop", at 3, is one line of:
//
//	{"v":3,"time":1766190000,"location":{"host":"web01","service_name":"shop","tier":"gold"},
//	 "event":{"name":"orders","vset":{"value":{"value":3,"type":"accumulative"}}}}
//
// Times are whole seconds, and a dot in an attribute's key becomes "_". A histogram
// is a set of values such as count, sum and le_25. A message has a state only if
// its metric is given thresholds.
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
