// Package statsherometric is an OpenTelemetry SDK exporter for Stats Hero, StatsD and DogStatsD.
//
// The service "shop" sends:
//
//	counter orders{tier="gold"} + 3           shop.orders.tier.gold:3|m
//	histogram page_load in "s", with 0.085    shop.pageLoad:85|h
//	gauge cpu.utilization = 0.37              shop.cpu.utilization:0|g
//
// A key is the service, the name, and then each attribute's key and value, in
// letters and digits only. Durations go out in milliseconds, and a histogram as a
// line for each sample. Values are integers, so a gauge is rounded.
// [WithRules] gives a metric a key of your own, or a scale that keeps its fraction.
//
// [WithDialect] selects StatsD or DogStatsD, which keep fractions:
//
//	shop.orders.tier.gold:3|c       orders:3|c|#service.name:shop,tier:gold
//	shop.page_load:85|ms            page_load:0.085|d|#service.name:shop
//	shop.cpu.utilization:0.37|g     cpu.utilization:0.37|g|#service.name:shop
//
// These environment variables set defaults, which options override. Each
// starts with LEGACYBRIDGE_STATSHERO_:
//
//	ENDPOINT             localhost:3344, or localhost:8125 for StatsD and DogStatsD
//	TRANSPORT            udp, tcp, unix or unixgram
//	TIMEOUT              5000 (milliseconds)
//	DIALECT              strict, estatsd, statsd or dogstatsd
//	HISTOGRAMS           repeat or weighted
//	PREFIX               none
//	PRESET               none, or stats_hero
//	RESOURCE_ATTRIBUTES  service.name (separated by commas)
//	MAX_PACKET_SIZE      1432
//	MAX_PACKETS_PER_SECOND  2500, or 400 for statsd; more if need be
package statsherometric
