package statshero

// seriesType is what a series is. The first four are also the types of a frame's lines.
type seriesType uint8

const (
	meter seriesType = iota
	meterReader
	gauge
	sample
	set
	seriesTypes
)

var wireNames = [seriesTypes]string{"m", "mr", "g", "h", "s"}

// lineType is one spelling of a type, as a bit so that a rule can have several.
type lineType uint16

// The first four are in frames, and the rest in plain StatsD.
const (
	framedM lineType = 1 << iota
	framedMR
	framedG
	framedH
	plainC
	plainG
	plainMS
	plainH
	plainD
	plainS

	framedTypes = framedM | framedMR | framedG | framedH
	plainTypes  = plainC | plainG | plainMS | plainH | plainD | plainS
)

// parseType returns 0 for a type that is not known.
func parseType(name []byte, framed bool) lineType {
	var t lineType
	switch string(name) {
	case "m":
		t = framedM
	case "mr":
		t = framedMR
	case "g":
		t = framedG | plainG
	case "h":
		t = framedH | plainH
	case "c":
		t = plainC
	case "ms":
		t = plainMS
	case "d":
		t = plainD
	case "s":
		t = plainS
	}
	if framed {
		return t & framedTypes
	}
	return t & plainTypes
}

func (t lineType) series() seriesType {
	switch t {
	case framedM, plainC:
		return meter
	case framedMR:
		return meterReader
	case framedG, plainG:
		return gauge
	case plainS:
		return set
	}
	return sample
}

// maxKey is the longest key that is read or written.
const maxKey = 1024

// maxValue is the largest value that is read or written. No sum of such values overflows.
const maxValue = 1e100
