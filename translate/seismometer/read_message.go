package seismometer

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// message is an incoming message. Its text points into the input, and its
// slices are reused for the next one.
type message struct {
	time                  int64
	aspect, comment, kept []byte
	interval              []byte // a positive number, as written
	location              []pair // sorted by key
	values                []value
	thresholds            []threshold // of all values
	state                 []byte
	severity              Severity
	// stateErr is why the state, if there is one, cannot be used.
	stateErr error
	// unknown has the keys that the schema lacks, until their size passes maxUnknown.
	unknown     []unknownPlace
	unknownSize int
}

type pair struct{ key, value []byte }

type value struct {
	name, unit []byte
	number     translate.Number
	null       bool
	typ        valueType
	// thresholds[from:to] are this value's. watched is set if it has any, even bad ones.
	from, to int
	watched  bool
	// err is why the value cannot be used, and thresholdErr why one of its thresholds cannot.
	err, thresholdErr error
}

type threshold struct {
	name     []byte
	limit    translate.Number
	severity Severity
	low      bool
}

// These bound what is kept for each series.
const (
	maxThresholds = 64
	maxWord       = 256 // bytes in a unit, or in a state's or threshold's name
)

// maxExpansion bounds a message's points as a multiple of its own size. With a location of five keys, bare values come to 25 times.
const maxExpansion = 64

var (
	errExpansion    = fmt.Errorf("with the aspect and the location repeated for each value and threshold, the message is over 1 MiB and over %d times its size", maxExpansion)
	errNotObject    = errors.New("the line is not a JSON object")
	errVersion      = errors.New("the schema version is not 3")
	errTime         = errors.New("time is missing, or is not a Unix time in seconds")
	errAspect       = errors.New("event.name is missing, empty or not a string")
	errLocation     = errors.New("location is not an object of strings with different keys")
	errLocationSize = fmt.Errorf("the location has more than %d keys", limit.Attributes)
	errEmpty        = errors.New("the event has neither a state nor values")
	errState        = errors.New("event.state needs a value of at most 256 bytes, and a severity of expected, warning or error if any")
	errValue        = errors.New("the value is neither a finite number nor null")
	errType         = errors.New("the type is not direct, accumulative or differential")
	errUnit         = errors.New("the unit is not a string of at most 256 bytes")
	errNegative     = errors.New("an accumulative value cannot be negative")
	errTwice        = errors.New("the value set has this name twice")
	errThreshold    = fmt.Errorf("thresholds must be a list of at most %d objects with a name, a value and a severity", maxThresholds)
)

func (m *message) reset() {
	*m = message{location: m.location[:0], values: m.values[:0], thresholds: m.thresholds[:0], unknown: m.unknown[:0]}
}

func (m *message) setTime(text []byte) (ok bool) {
	m.time, ok = number.Nanoseconds(text, number.Seconds)
	return ok
}

// sortLocation returns false if a key comes twice.
func (m *message) sortLocation() bool {
	slices.SortFunc(m.location, func(a, b pair) int { return bytes.Compare(a.key, b.key) })
	for i := 1; i < len(m.location); i++ {
		if bytes.Equal(m.location[i-1].key, m.location[i].key) {
			return false
		}
	}
	return true
}

// expandedSize returns the bytes of text in the message's points, each of which has its own copy in OTLP.
func (m *message) expandedSize() (size int) {
	const perAttribute = 64 // about what pdata needs beside the text
	shared := len(m.aspect)
	for _, p := range m.location {
		shared += len(p.key) + len(p.value) + perAttribute
	}
	for _, v := range m.values {
		size += (shared + len(v.name)) * (1 + v.to - v.from)
	}
	return size
}

func (m *message) host() []byte {
	for _, p := range m.location {
		if string(p.key) == "host" {
			return p.value
		}
	}
	return nil
}

func (m *message) splitLocation() (resource, attrs translate.Attrs) {
	for _, p := range m.location {
		if string(p.key) == "host" {
			resource = translate.Attrs{{Key: attrHost, Value: string(p.value)}}
		} else {
			attrs = append(attrs, translate.Attr{Key: string(p.key), Value: string(p.value)})
		}
	}
	return resource, attrs
}
