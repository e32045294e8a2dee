package seismometer

import (
	"bytes"

	"github.com/legacybridge/legacybridge/internal/core/jsonscan"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// outMessage is an outgoing message.
type outMessage struct {
	aspect, comment, kept string
	// location and unknownText are JSON already.
	location, unknownText string
	// time and interval are in nanoseconds.
	time, interval int64
	// order is the time of its points, which has been put right if its own was wrong.
	order    int64
	repeat   int // its place among messages with the same source and time
	values   []outValue
	state    string
	severity Severity
	// watched is set if thresholds from the configuration apply.
	watched bool
	// indivisible is set for a distribution, whose values mean nothing apart.
	indivisible bool
}

type outValue struct {
	name, unit string
	number     translate.Number
	null       bool
	typ        valueType
	thresholds []outThreshold
}

type outThreshold struct {
	name, severity string
	limit          translate.Number
	low            bool
}

func (m *outMessage) records() int {
	if m.state != "" {
		return len(m.values) + 1
	}
	return len(m.values)
}

func appendText(dst []byte, key, s string) []byte {
	if s == "" {
		return dst
	}
	return jsonscan.AppendString(append(dst, key...), s)
}

func appendSeconds(dst []byte, key string, nanos int64) []byte {
	return number.AppendShifted(append(dst, key...), translate.Int(nanos), -9)
}

func (m *outMessage) appendJSON(dst []byte) []byte {
	unknown := parseUnknownKeys(m.unknownText)
	dst = appendSeconds(dst, `{"v":3,"time":`, m.time)
	dst = append(append(dst, `,"location":`...), m.location...)
	dst = appendText(dst, `,"event":{"name":`, m.aspect)
	if m.interval > 0 {
		dst = appendSeconds(dst, `,"interval":`, m.interval)
	}
	dst = appendText(dst, `,"comment":`, m.comment)
	dst = appendText(dst, `,"threshold_kept":`, m.kept)
	if m.state != "" {
		dst = appendText(dst, `,"state":{"value":`, m.state)
		dst = appendText(dst, `,"severity":`, m.severity.String())
		dst = append(unknown.append(dst, inState, ""), '}')
	}
	if len(m.values) > 0 {
		dst = append(dst, `,"vset":{`...)
		for i := range m.values {
			dst = append(m.values[i].appendJSON(dst, unknown), ',')
		}
		dst[len(dst)-1] = '}'
	}
	dst = append(unknown.append(dst, inEvent, ""), '}')
	return append(unknown.append(dst, inMessage, ""), "}\n"...)
}

func (v *outValue) appendJSON(dst []byte, unknown unknownKeys) []byte {
	dst = append(jsonscan.AppendString(dst, v.name), `:{"value":`...)
	if v.null {
		dst = append(dst, "null"...)
	} else {
		dst = appendNumber(dst, v.number)
	}
	dst = appendText(dst, `,"unit":`, v.unit)
	if v.typ != direct {
		dst = append(append(append(dst, `,"type":"`...), typeNames[v.typ]...), '"')
	}
	if v.thresholds != nil {
		dst = v.appendThresholds(dst, `,"threshold_high":[`, false, unknown)
		dst = v.appendThresholds(dst, `,"threshold_low":[`, true, unknown)
	}
	return append(unknown.append(dst, inValue, v.name), '}')
}

func (v *outValue) appendThresholds(dst []byte, opening string, low bool, unknown unknownKeys) []byte {
	position := 0
	for _, t := range v.thresholds {
		if t.low == low {
			dst = appendText(append(dst, opening...), `{"name":`, t.name)
			dst = appendNumber(append(dst, `,"value":`...), t.limit)
			dst = appendText(dst, `,"severity":`, t.severity)
			if unknown != nil {
				dst = unknown.append(dst, inThreshold, thresholdName(v.name, low, position, t.name))
			}
			dst = append(dst, '}')
			opening = ","
			position++
		}
	}
	if position > 0 {
		dst = append(dst, ']')
	}
	return dst
}

// appendNumber writes a whole float as "2.0", so that it is read back as a float.
func appendNumber(dst []byte, n translate.Number) []byte {
	before := len(dst)
	dst = number.Append(dst, n)
	if n.IsFloat() && !bytes.ContainsAny(dst[before:], ".e") {
		dst = append(dst, ".0"...)
	}
	return dst
}
