package seismometer

import (
	"slices"
	"strings"
	"unicode"

	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/translate"
)

// Severity says how much attention a state needs.
type Severity uint8

// The severities, which are also the values of the "<aspect>.severity" gauge.
const (
	Expected Severity = iota
	Warning
	Error
)

var severityNames = [...]string{"expected", "warning", "error"}

// String returns the schema's name for s.
func (s Severity) String() string { return severityNames[s] }

// parseSeverity also takes "critical", which is what messenger calls an error.
func parseSeverity(name string) (Severity, bool) {
	if name == "critical" {
		return Error, true
	}
	i := slices.Index(severityNames[:], name)
	return Severity(max(i, 0)), i >= 0
}

type valueType uint8

const (
	direct valueType = iota
	accumulative
	differential
)

var typeNames = [...]string{"direct", "accumulative", "differential"}

// A role is the part of a message that a metric stands for.
const (
	roleValue     = "value"
	roleFields    = "distribution"
	roleThreshold = "threshold"
	roleSeverity  = "severity"
	roleState     = "state"
)

// The metadata with which an Encoder rebuilds a message.
const (
	metaName     = "seismometer.metric" // the metric's name as decoded; if it has changed, the rest is void
	metaRole     = "seismometer.role"
	metaAspect   = "seismometer.aspect"
	metaValue    = "seismometer.value"
	metaUnit     = "seismometer.unit"
	metaInterval = scopes.IntervalKey
	metaComment  = "seismometer.comment"
	metaUnknown  = "seismometer.unknown" // see unknown_keys.go
	metaKept     = "seismometer.threshold_kept"
	metaDerived  = "seismometer.derived"
	metaEvicted  = "seismometer.evicted" // the point only ends its series, and no agent sent it
	metaKeys     = "seismometer.keys"    // the location's keys that are outside the schema's pattern, one to a line
	metaPartial  = "seismometer.partial"
	metaRepeat   = "seismometer.repeat"
	metaTime     = "seismometer.time"    // the message's own, in nanoseconds, if the point has another
	metaInteger  = "seismometer.integer" // the point is a double, but the message had an integer
)

const (
	scope             = scopes.Seismometer
	distributionScope = scope + "/histogram"
	// nullScope holds the nulls that must not end their series, as a point with no
	// value would: those of increments, and late ones.
	nullScope = scope + "/null"

	attrHost      = "host.name"
	attrValueName = "seismometer.value.name"
	// displaced begins a location key that a state or threshold attribute needs.
	displaced = "location."

	defaultValueName = "value"

	// microsecond is the finest time written. Finer digits only keep increments in order.
	microsecond = 1000
)

var thresholdAttrs = []string{"direction", "index", "name", "severity"}

// displace returns location with the given keys moved out of the way.
func displace(location translate.Attrs, keys ...string) translate.Attrs {
	for _, key := range keys {
		if v, ok := location.Get(key); ok {
			location = location.Without(key).With(displaced+key, v)
		}
	}
	return location
}

func isWordRune(r rune) bool {
	return r == '_' || (r < unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r)))
}

// isWord reports whether s matches the schema's pattern for names.
func isWord(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool { return !isWordRune(r) })
}

// units pairs Seismometer's free text with UCUM. Where two texts have one
// code, the first is written. Time units and "%" are the same in both.
var units = [][2]string{
	{"B", "By"}, {"kB", "kBy"}, {"KB", "kBy"}, {"MB", "MBy"}, {"GB", "GBy"}, {"TB", "TBy"},
	{"KiB", "KiBy"}, {"MiB", "MiBy"}, {"GiB", "GiBy"}, {"TiB", "TiBy"},
	{"c", "{count}"}, {"tps", "{transaction}/s"},
}

func convertUnit(unit string, from, to int) string {
	whole, perSecond := strings.CutSuffix(unit, "/s")
	for _, pair := range units {
		switch {
		case unit == pair[from]:
			return pair[to]
		case perSecond && whole == pair[from]:
			return pair[to] + "/s"
		}
	}
	return unit
}

func toUCUM(unit string) string   { return convertUnit(unit, 0, 1) }
func fromUCUM(unit string) string { return convertUnit(unit, 1, 0) }
