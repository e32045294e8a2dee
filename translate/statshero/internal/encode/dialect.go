package encode

import (
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// Dialect is a statshero.Dialect.
type Dialect string

// The dialects.
const (
	Strict    Dialect = "strict"
	Estatsd   Dialect = "estatsd"
	Statsd    Dialect = "statsd"
	Dogstatsd Dialect = "dogstatsd"
)

var typeNames = map[Dialect]*[wire.Kinds]string{
	Strict:    &wire.FrameTypes,
	Estatsd:   &wire.FrameTypes,
	Statsd:    {wire.Meter: "c", wire.Gauge: "g", wire.Sample: "ms"},
	Dogstatsd: {wire.Meter: "c", wire.Gauge: "g", wire.Sample: "d"},
}

// plain reports whether the dialect is StatsD's: lines with no header, whose values may have fractions.
func (d Dialect) plain() bool { return d == Statsd || d == Dogstatsd }

// format names the dialect's format in a message.
func (d Dialect) format() string {
	if d.plain() {
		return "StatsD"
	}
	return "Stats Hero"
}

// inMilliseconds reports whether a duration changes its unit: where values are
// integers, and where the type says "ms".
func (d Dialect) inMilliseconds(typ wire.Kind) bool {
	return !d.plain() || (d == Statsd && typ == wire.Sample)
}

// takesNegative reports whether the dialect's server accepts a value below zero.
func (d Dialect) takesNegative(typ wire.Kind) bool {
	return d != Strict && (d != Statsd || typ != wire.Sample)
}

// ignoresRates reports whether the dialect's server works out means and percentiles from lines alone.
func (d Dialect) ignoresRates() bool { return d == Estatsd || d == Statsd }

// PacketRate is statshero.Encoder's. The original StatsD needs a whole core for about 1,900 full datagrams a second.
func (e *Encoder) PacketRate() int {
	if e.cfg.Dialect == Statsd {
		return 400
	}
	return 0
}
