package seismometer

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"

	"github.com/legacybridge/legacybridge/internal/core/number"
)

var (
	errPlain      = errors.New("the line is not JSON, TAG VALUE TIME or TAG STATE SEVERITY TIME")
	errPlainValue = errors.New("the VALUE of a plain line is neither a number nor U")
	errPlainState = errors.New("a plain line's STATE must be a word and its SEVERITY expected, warning or critical")

	plainTag = regexp.MustCompile(`^[\w-]+(\.[\w-]+)*$`)
	notInTag = regexp.MustCompile(`[^\w.-]`)
)

// tagError says why a TAG does not match plainTag.
func tagError(tag []byte) error {
	if bad := notInTag.Find(tag); bad != nil {
		return fmt.Errorf("a plain line's TAG may not hold %q, but only ASCII letters, digits, _, - and dots", bad)
	}
	return errors.New("a plain line's TAG may not begin or end with a dot, or have two in a row")
}

// parsePlain reads one of messenger's two plain forms.
func (m *message) parsePlain(line []byte, tags *tagFile, host string) error {
	m.reset()
	fields := bytes.Fields(line)
	if len(fields) < 3 || len(fields) > 4 {
		return errPlain
	}
	if _, ok := number.Parse(fields[len(fields)-1]); !ok {
		return errPlain
	}
	if !plainTag.Match(fields[0]) {
		return tagError(fields[0])
	}
	if !m.setTime(fields[len(fields)-1]) {
		return errTime
	}
	var ok bool
	if len(fields) == 4 {
		m.state = fields[1]
		m.severity, ok = parseSeverity(string(fields[2]))
		if !ok || !isWord(string(m.state)) || len(m.state) > maxWord {
			return errPlainState
		}
	} else {
		v := value{name: []byte(defaultValueName), null: string(fields[1]) == "U"}
		v.number, ok = number.Parse(fields[1])
		if !ok && !v.null {
			return errPlainValue
		}
		m.values = append(m.values, v)
	}
	for key, v := range tags.match(string(fields[0]), host) {
		if key == "aspect" {
			m.aspect = []byte(v)
		} else {
			m.location = append(m.location, pair{[]byte(key), []byte(v)})
		}
	}
	m.sortLocation()
	return nil
}
