package glo

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/jsonscan"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/number"
)

// document is a parsed page. Its text points into the input.
type document struct {
	version   int
	timestamp jsonscan.Value
	items     []item
	// excess counts the items past the room given to parse.
	excess int
}

type item struct {
	key, desc, timestamp []byte
	value                jsonscan.Value
	start, end           int  // in the JSON
	level                int8 // or noLevel, or badLevel
	used                 bool // as part of a histogram
}

const noLevel, badLevel = -1, -2

var callback = regexp.MustCompile(`^(/\*\*/\s*)?[\w$.]+\s*\(`)

// unwrap returns the JSON of a page that may be JSONP.
func unwrap(page []byte) ([]byte, error) {
	text, err := limit.CheckPage(page)
	text = bytes.TrimSpace(text)
	if err != nil || bytes.HasPrefix(text, []byte("{")) {
		return text, err
	}
	opening := callback.Find(text[:min(len(text), 512)])
	if opening == nil {
		return nil, fmt.Errorf("the page is neither JSON nor JSONP: %.40q", text)
	}
	inner, closed := bytes.CutSuffix(bytes.TrimRight(text[len(opening):], "; \t\r\n"), []byte(")"))
	if !closed {
		return nil, errors.New("the page is truncated, or has text after the callback's closing bracket")
	}
	return inner, nil
}

// parse reads a whole page before any of it is used, since the version may come
// last and a truncated page must change nothing.
func (doc *document) parse(s *jsonscan.Scanner, room int) error {
	*doc = document{items: doc.items[:0]}
	var version jsonscan.Value
	listed := false
	if !s.Object() {
		return errors.New("the page is not a JSON object")
	}
	for key := []byte(nil); s.Member(&key); {
		switch name := string(key); {
		case name == "version":
			version = s.Value()
		case name == "timestamp":
			doc.timestamp = s.Value()
		case (name == "data" || name == "items") && s.Array():
			for listed = true; s.Element(); {
				if len(doc.items) < room {
					doc.items = append(doc.items, item{level: noLevel})
					doc.items[len(doc.items)-1].parse(s)
				} else {
					s.Value()
					doc.excess++
				}
			}
		default:
			s.Value()
		}
	}
	switch err := s.End(); {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the page is truncated: %w", err)
	case err != nil:
		return fmt.Errorf("the page is not JSON: %w", err)
	case !listed:
		return errors.New(`the page has no list "data" or "items"`)
	}
	if version.Set() {
		n, ok := number.Parse(version.Text)
		doc.version = int(n.Int64())
		if !ok || float64(doc.version) != n.Float64() || doc.version < 0 || doc.version > 5 {
			return fmt.Errorf("version %.20q is not supported, only 0 to 5", version.Text)
		}
	}
	return nil
}

func (it *item) parse(s *jsonscan.Scanner) {
	it.start = s.Offset()
	switch {
	case s.Object():
		for key := []byte(nil); s.Member(&key); {
			it.set(string(key), s.Value())
		}
	case s.Array(): // version 0
		for i := 0; s.Element(); i++ {
			it.set([...]string{"key", "value", "desc", ""}[min(i, 3)], s.Value())
		}
	default:
		s.Value()
	}
	it.end = s.Offset()
}

func (it *item) set(field string, v jsonscan.Value) {
	switch field {
	case "key":
		it.key = v.Text
	case "value":
		it.value = v
	case "desc":
		if v.Set() {
			it.desc = v.Text
		}
	case "timestamp":
		it.timestamp = v.Text
	case "lvl", "level":
		if v.Set() {
			it.level = parseLevel(v.Text)
		}
	}
}

func parseLevel(text []byte) int8 {
	if n, ok := number.Parse(text); ok && n.Float64() >= 0 && n.Float64() < 128 {
		return int8(n.Int64())
	}
	if i := slices.Index(levelNames, string(bytes.ToLower(text))); i >= 0 {
		return int8(i)
	}
	return badLevel
}

// clockUnit returns the power of ten, in seconds, of a version's timestamps.
func clockUnit(version int) int {
	switch {
	case version < 2:
		return number.Milliseconds
	case version == 2:
		return number.Microseconds
	}
	return number.Seconds
}
