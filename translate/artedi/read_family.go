package artedi

import (
	"bytes"
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

type familyType uint8

const (
	untyped familyType = iota
	gauge
	counter
	histogramType
	summary
)

var typeNames = [...]string{"untyped", "gauge", "counter", "histogram", "summary"}

// gaugeTypes are those of OpenMetrics whose samples are all plain gauges.
var gaugeTypes = []string{"unknown", "info", "stateset", "gaugehistogram"}

// levelLabel returns the label that tells a distribution's lines apart.
func (t familyType) levelLabel() string {
	if t == summary {
		return "quantile"
	}
	return "le"
}

// part is what a line gives of its series.
type part uint8

const (
	partValue part = iota // of a gauge or a counter
	partLevel             // a bucket or a quantile
	partCount
	partSum
)

// family is the series of one name on the page being read.
type family struct {
	name, help string
	typ        familyType
	members    []*entry
}

// partOf returns the part of f that a line with this name gives.
func (f *family) partOf(name []byte) (part, bool) {
	if f == nil || len(name) < len(f.name) || string(name[:len(f.name)]) != f.name {
		return 0, false
	}
	suffix := name[len(f.name):]
	if f.typ < histogramType {
		return partValue, len(suffix) == 0
	}
	switch string(suffix) {
	case "":
		return partLevel, true
	case "_bucket":
		return partLevel, f.typ == histogramType
	case "_count":
		return partCount, true
	case "_sum":
		return partSum, true
	}
	return 0, false
}

// familyOf returns the family of a sample's line, or nil if there is no room.
func (d *Decoder) familyOf(name []byte) (*family, part) {
	if p, ok := d.current.partOf(name); ok {
		return d.current, p
	}
	for _, base := range [...][]byte{name, name[:max(bytes.LastIndexByte(name, '_'), 0)]} {
		f := d.byName[string(base)]
		if p, ok := f.partOf(name); ok {
			d.current = f
			return f, p
		}
	}
	// OpenMetrics declares a counter without the suffix that its samples have.
	base, _ := bytes.CutSuffix(name, []byte("_total"))
	declared, f := d.byName[string(base)], d.declare(name)
	if declared != nil && f != nil && declared.typ == counter {
		f.typ, f.help = counter, declared.help
	}
	return f, partValue
}

// declare makes a family current, and adds it if it is new and there is room.
func (d *Decoder) declare(name []byte) *family {
	d.current = d.byName[string(name)]
	if d.current == nil && len(d.families) < limit.PageItems(d.limits) {
		d.current = &family{name: string(name)}
		d.byName[d.current.name] = d.current
		d.families = append(d.families, d.current)
	}
	return d.current
}

// comment reads what follows "#".
func (d *Decoder) comment(text []byte) {
	keyword, text := cutName(skipBlanks(text))
	if string(keyword) != "HELP" && string(keyword) != "TYPE" {
		return
	}
	name, text := d.parser.cutAnyName(skipBlanks(text))
	if len(name) == 0 || d.declare(name) == nil {
		return
	}
	f := d.current
	text = skipBlanks(text)
	if string(keyword) == "HELP" {
		d.key = appendUnescaped(d.key[:0], text, false)
		f.help = strings.ToValidUTF8(string(d.key), "\uFFFD")
		if f.help != string(d.key) {
			d.problem(problem.New(translate.Encoding, 0, "bytes that are not UTF-8 were replaced", d.line))
		}
		return
	}
	if slices.Contains(gaugeTypes, string(text)) {
		return
	}
	for t, typeName := range typeNames {
		if string(text) == typeName && (len(f.members) == 0 || f.typ == familyType(t)) {
			f.typ = familyType(t)
			return
		}
	}
	d.problem(problem.New(translate.Malformed, 0, "the type is unknown, or comes after samples that were read as another", d.line))
}
