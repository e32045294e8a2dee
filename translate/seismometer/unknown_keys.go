package seismometer

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/jsonscan"
)

// messenger passes a message on whole, so the keys that the schema lacks travel as metadata of the message's
// first point. That is a JSON object with a member for each place that has such keys:
//
//	{"message":{"team":"db"},"event":{"runbook":"https://…"},"value free":{"probe":"df"}}

// maxUnknown bounds the bytes of those keys and their values.
const maxUnknown = 16 << 10

// The places of a message. Those of a value and of a threshold go on with its name.
const (
	inMessage   = "message"
	inEvent     = "event"
	inState     = "state"
	inValue     = "value "
	inThreshold = "threshold "
)

// schemaKeys lists the keys of each place, which no metadata may write a second time.
var schemaKeys = map[string][]string{
	inMessage:   {"v", "time", "location", "event"},
	inEvent:     {"name", "comment", "threshold_kept", "interval", "state", "vset"},
	inState:     {"value", "severity"},
	inValue:     {"value", "unit", "type", "threshold_high", "threshold_low"},
	inThreshold: {"name", "value", "severity"},
}

// thresholdName has a threshold's position in its list, since two may have one name.
func thresholdName(value string, low bool, position int, name string) string {
	return fmt.Sprintf("%s %d %s of %s", direction(low), position, name, value)
}

// unknownPlace is a place of an incoming message with its unknown keys. Its text points into the input.
type unknownPlace struct {
	place   string
	members []pair
}

// keepUnknown reads the value of a key that the schema lacks, and adds both to members.
func (m *message) keepUnknown(s *jsonscan.Scanner, members []pair, key []byte) []pair {
	value := s.Raw()
	m.unknownSize += len(key) + len(value)
	if m.unknownSize > maxUnknown {
		return nil
	}
	return append(members, pair{key, value})
}

// addUnknown notes the unknown keys of a place that has been read.
func (m *message) addUnknown(members []pair, place string, name []byte) {
	if len(members) > 0 {
		m.unknown = append(m.unknown, unknownPlace{place + string(name), members})
	}
}

// unknownKeys holds each place's keys and values.
type unknownKeys map[string]map[string]json.RawMessage

// unknownText returns the metadata for a message's unknown keys.
func (m *message) unknownText() string {
	if len(m.unknown) == 0 || m.unknownSize > maxUnknown {
		return ""
	}
	all := unknownKeys{}
	for _, p := range m.unknown {
		all[p.place] = map[string]json.RawMessage{}
		for _, member := range p.members {
			all[p.place][string(member.key)] = bytes.ToValidUTF8(member.value, []byte("\uFFFD"))
		}
	}
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(all) // the scanner has checked each value
	return strings.TrimSpace(text.String())
}

// parseUnknownKeys returns nil for metadata that something on the way has spoiled.
func parseUnknownKeys(text string) (all unknownKeys) {
	if text == "" || json.Unmarshal([]byte(text), &all) != nil {
		return nil
	}
	return all
}

// append appends the members of one place, each after a comma.
func (all unknownKeys) append(dst []byte, place, name string) []byte {
	if all == nil {
		return dst
	}
	members := all[place+name]
	for _, key := range slices.Sorted(maps.Keys(members)) {
		if !slices.Contains(schemaKeys[place], key) {
			line := bytes.NewBuffer(append(jsonscan.AppendString(append(dst, ','), key), ':'))
			_ = json.Compact(line, members[key]) // Unmarshal has checked the value; a line feed in it would begin a message
			dst = line.Bytes()
		}
	}
	return dst
}
