// Package wire is the first stage of reading: the syntax of frames, lines and tags. It keeps no state.
package wire

// Kind is what a series is. The first four are also the types of a frame's lines.
type Kind uint8

// The kinds, and their number.
const (
	Meter Kind = iota
	MeterReader
	Gauge
	Sample
	Set
	Kinds
)

// FrameTypes spells each kind as a frame does.
var FrameTypes = [Kinds]string{"m", "mr", "g", "h", "s"}

// Type is one spelling of a type, as a bit so that a rule can have several.
type Type uint16

// The first four are in frames, and the rest in plain StatsD.
const (
	FramedM Type = 1 << iota
	FramedMR
	FramedG
	FramedH
	PlainC
	PlainG
	PlainMS
	PlainH
	PlainD
	PlainS

	FramedTypes = FramedM | FramedMR | FramedG | FramedH
	// PackedTypes may have several values on a line.
	PackedTypes = PlainMS | PlainH | PlainD
	PlainTypes  = PlainC | PlainG | PlainMS | PlainH | PlainD | PlainS
)

// parseType returns 0 for a type that is not known.
func parseType(name []byte, framed bool) Type {
	var t Type
	switch string(name) {
	case "m":
		t = FramedM
	case "mr":
		t = FramedMR
	case "g":
		t = FramedG | PlainG
	case "h":
		t = FramedH | PlainH
	case "c":
		t = PlainC
	case "ms":
		t = PlainMS
	case "d":
		t = PlainD
	case "s":
		t = PlainS
	}
	if framed {
		return t & FramedTypes
	}
	return t & PlainTypes
}

// Kind returns the kind of series that lines of a type feed.
func (t Type) Kind() Kind {
	switch t {
	case FramedM, PlainC:
		return Meter
	case FramedMR:
		return MeterReader
	case FramedG, PlainG:
		return Gauge
	case PlainS:
		return Set
	}
	return Sample
}

// MaxKey is the longest key that is read or written.
const MaxKey = 1024

// MaxValue is the largest value that is read or written. No sum of such values overflows.
const MaxValue = 1e100
