package glo

import (
	"slices"
	"strings"
	"unicode"

	"github.com/legacybridge/legacybridge/internal/core/clean"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
)

const (
	scope             = scopes.Glo
	distributionScope = scope + "/histogram"

	lowestLevel = 4
	// attrText holds a value that is no number.
	attrText = "value"
)

// The metadata with which a Page writes an item as it was read.
const (
	metaName    = "glo.metric" // the metric's name as decoded; if it has changed, the key is void
	metaKey     = "glo.key"    // for a histogram, its path
	metaLevel   = "glo.level"
	metaType    = "glo.type"
	metaVersion = "glo.version"
	// A histogram from combine_durations keeps these of its other two items.
	metaTotalDesc, metaTotalLevel = "glo.total.desc", "glo.total.level"
	metaMaxDesc, metaMaxLevel     = "glo.max.desc", "glo.max.level"

	typeBool, typeText, typeCombined = "bool", "text", "combined"
)

// A histogram's other items are "PATH/#FIELD". No key made from a metric's
// name has a "#", so they cannot collide.
const (
	fieldMark = "/#"
	fieldUnit = "unit"
)

var levelNames = []string{"highest", "high", "medium", "low", "lowest"}

// tag is what follows the colon in a key.
type tag string

func splitKey(key string) (path string, t tag) {
	path, rest, _ := strings.Cut(key, ":")
	return path, tag(rest)
}

func (t tag) has(word string) bool {
	for one := range strings.SplitSeq(string(t), "-") {
		if one == word {
			return true
		}
	}
	return false
}

// moment is true of a point in time, which every version gives in seconds.
func (t tag) moment() bool { return t.has("time") || t.has("timestamp") }

// cumulative is true of "count", also with one of version 3's type suffixes,
// and of any total.
func (t tag) cumulative() bool {
	return t == "count" || t == "count-int" || t == "count-float" || t.has("total")
}

func (t tag) unit(version int) string {
	switch {
	case strings.HasSuffix(string(t), "-us"):
		return "us"
	case version >= 3 && (t.has("duration") || t.moment()) && t.definedIn(version):
		return "s"
	}
	return ""
}

// durationIn returns how a version spells the tag of a duration.
func (t tag) durationIn(version int) tag {
	base := strings.TrimSuffix(string(t), "-us")
	if !t.has("duration") {
		base += "-duration"
	}
	switch {
	case version > 1:
		return tag(base)
	case base == "max-duration":
		return "max-us"
	}
	return tag(base + "-us")
}

// in returns how a version spells a tag that is not a duration.
func (t tag) in(version int) tag {
	words := strings.Split(string(t), "-")
	for i, w := range words {
		if version == 5 && w == "time" {
			words[i] = "timestamp"
		} else if version == 4 && w == "timestamp" {
			words[i] = "time"
		}
	}
	return tag(strings.Join(words, "-"))
}

var (
	firstTags  = []tag{"count", "current", "last", "last-duration-us", "total-duration-us", "max-us"}
	laterWords = strings.Fields("count size last total max min average current duration time timestamp")
)

// definedIn reports whether a version has the tag.
func (t tag) definedIn(version int) bool {
	if version == 1 {
		return slices.Contains(firstTags, t)
	}
	return !slices.ContainsFunc(strings.Split(string(t), "-"), func(w string) bool { return !slices.Contains(laterWords, w) })
}

func metricName(path string, t tag) string {
	parts := strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
	if t != "" {
		parts = append(parts, strings.ReplaceAll(strings.TrimSuffix(string(t), "-us"), "-", "_"))
	}
	return clean.Name(strings.Join(parts, "."))
}

// component cleans one step of an outgoing path.
func component(s string) string {
	return clean.Text(s, func(r rune) bool { return r != ':' && r != '/' && r != '#' && !unicode.IsControl(r) })
}
