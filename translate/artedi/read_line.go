package artedi

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/legacybridge/legacybridge/internal/core/exposition"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

var (
	errName       = errors.New("the line does not have one metric's name, at its start or in quotes among its labels")
	errLabels     = errors.New(`the labels are not {name="value",…}`)
	errLabelUTF8  = errors.New("a label's value is not UTF-8")
	errManyLabels = fmt.Errorf("the line has more than %d labels", limit.Attributes)
	errTwice      = errors.New("a label comes twice")
	errValue      = errors.New("what follows the labels is not a number and an optional timestamp")
)

type label struct{ name, value []byte }

// nameBytes marks what a metric's or a label's name may hold.
var nameBytes = func() (table [256]bool) {
	for c := range rune(utf8.RuneSelf) {
		table[c] = exposition.IsNameRune(c) || c == ':'
	}
	return table
}()

func cutName(text []byte) (name, rest []byte) {
	i := 0
	for i < len(text) && nameBytes[text[i]] {
		i++
	}
	if i > 0 && text[0]-'0' <= 9 {
		return nil, text
	}
	return text[:i], text[i:]
}

func skipBlanks(text []byte) []byte {
	for len(text) > 0 && (text[0] == ' ' || text[0] == '\t') {
		text = text[1:]
	}
	return text
}

func cutByte(text []byte, c byte) ([]byte, bool) {
	text = skipBlanks(text)
	if len(text) > 0 && text[0] == c {
		return text[1:], true
	}
	return text, false
}

// labelParser reuses its buffers, so labels are valid until the next parse.
type labelParser struct {
	labels []label
	// metric is a name that stands among the labels, as one in quotes does.
	metric    []byte
	unescaped []byte
}

// parse reads the labels, if any, that text starts with, and sorts them. If they
// make no sense as escaped text it takes them as they stand, because artedi 1.x
// escapes nothing on any line.
func (p *labelParser) parse(text []byte) (rest []byte, err error) {
	rest, err = p.parseWith(text, false)
	if errors.Is(err, errLabels) {
		return p.parseWith(text, true)
	}
	return rest, err
}

func (p *labelParser) parseWith(text []byte, raw bool) (rest []byte, err error) {
	p.labels, p.unescaped = p.labels[:0], p.unescaped[:0]
	p.metric = nil
	text, more := cutByte(text, '{')
	for more {
		if rest, closed := cutByte(text, '}'); closed {
			text = rest
			break
		}
		var closed bool
		if text, closed = p.cutLabel(skipBlanks(text), raw); !closed {
			return nil, errLabels
		}
		if len(p.labels) > limit.Attributes+1 { // and "le"
			return nil, errManyLabels
		}
		text, more = cutByte(text, ',')
		if !more {
			text, closed = cutByte(text, '}')
			if !closed {
				return nil, errLabels
			}
		}
	}
	slices.SortFunc(p.labels, func(a, b label) int { return bytes.Compare(a.name, b.name) })
	for i := 1; i < len(p.labels); i++ {
		if bytes.Equal(p.labels[i-1].name, p.labels[i].name) {
			return nil, errTwice
		}
	}
	return text, nil
}

// cutLabel reads a label, or the metric's name.
func (p *labelParser) cutLabel(text []byte, raw bool) (rest []byte, ok bool) {
	var l label
	l.name, rest = p.cutAnyName(text)
	if len(l.name) == 0 {
		return nil, false
	}
	rest, assigned := cutByte(rest, '=')
	if !assigned && text[0] == '"' && p.metric == nil {
		p.metric = l.name
		return rest, true
	}
	rest, quoted := cutByte(rest, '"')
	if raw {
		l.value, rest, ok = cutRawValue(rest)
	} else {
		l.value, rest, ok = p.cutValue(rest)
	}
	p.labels = append(p.labels, l)
	return rest, ok && assigned && quoted
}

// cutAnyName is cutName, and also reads any UTF-8 in quotes.
func (p *labelParser) cutAnyName(text []byte) (name, rest []byte) {
	if len(text) == 0 || text[0] != '"' {
		return cutName(text)
	}
	if name, rest, closed := p.cutValue(text[1:]); closed && utf8.Valid(name) {
		return name, rest
	}
	return nil, text
}

// cutValue reads up to a closing quote.
func (p *labelParser) cutValue(text []byte) (value, rest []byte, closed bool) {
	escaped := false
	for i := 0; i < len(text); i++ {
		switch text[i] {
		case '\\':
			escaped = true
			i++
		case '"':
			value = text[:i]
			if escaped {
				from := len(p.unescaped)
				p.unescaped = appendUnescaped(p.unescaped, value, true)
				value = p.unescaped[from:]
			}
			return value, text[i+1:], true
		}
	}
	return nil, nil, false
}

var rawValueEnd = regexp.MustCompile(`"(,\w+="|\} [^"]*$)`)

// cutRawValue reads up to the quote before the next label, or the line's last.
func cutRawValue(text []byte) (value, rest []byte, closed bool) {
	end := rawValueEnd.FindIndex(text)
	if end == nil {
		return nil, nil, false
	}
	return text[:end[0]], text[end[0]+1:], true
}

// appendUnescaped undoes \\, \n and, in a label, \". Any other backslash stands for itself.
func appendUnescaped(dst, text []byte, quotes bool) []byte {
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c == '\\' && i+1 < len(text) {
			switch next := text[i+1]; {
			case next == 'n':
				c = '\n'
				i++
			case next == '\\', next == '"' && quotes:
				c = next
				i++
			}
		}
		dst = append(dst, c)
	}
	return dst
}

// take removes a label and returns its value.
func (p *labelParser) take(name string) ([]byte, bool) {
	for i, l := range p.labels {
		if string(l.name) == name {
			p.labels = append(p.labels[:i], p.labels[i+1:]...)
			return l.value, true
		}
	}
	return nil, false
}

// cutUnescaped moves past attrs as artedi writes them on "_count" and "_sum"
// lines: in any order, and with quotes, backslashes and line feeds as they are.
// Such labels cannot be parsed, but they can be recognised.
func cutUnescaped(text []byte, attrs translate.Attrs) (rest []byte, ok bool) {
	separator, seen := byte('{'), make([]bool, len(attrs))
	for range attrs {
		if text, ok = cutByte(text, separator); !ok {
			return nil, false
		}
		name, after := cutName(text)
		i := slices.IndexFunc(attrs, func(a translate.Attr) bool { return a.Key == string(name) })
		if i < 0 || seen[i] {
			return nil, false
		}
		if text, ok = bytes.CutPrefix(after, []byte(`="`+attrs[i].Value+`"`)); !ok {
			return nil, false
		}
		separator, seen[i] = ',', true
	}
	return bytes.CutPrefix(text, []byte("} "))
}

// parseValue reads a value and drops any timestamp. artedi 1.0.0 writes the
// time of the last change there, or 0, while the value is still the current one.
// It also drops an exemplar. In OpenMetrics a timestamp may have a fraction.
func parseValue(text []byte, openMetrics bool) (translate.Number, error) {
	text = skipBlanks(text)
	for i, c := range text {
		if c == ' ' || c == '\t' {
			rest, _, exemplar := bytes.Cut(text[i:], []byte(" # {"))
			if timestamp, ok := number.Parse(skipBlanks(rest)); (!ok && (len(rest) > 0 || !exemplar)) || (timestamp.IsFloat() && !openMetrics && !exemplar) {
				return translate.Number{}, errValue
			}
			text = text[:i]
			break
		}
	}
	n, ok := parseNumber(text)
	if !ok {
		return n, errValue
	}
	return n, nil
}

// parseNumber also reads NaN, and infinity as Go or JavaScript spells it.
func parseNumber(text []byte) (translate.Number, bool) {
	if n, ok := number.Parse(text); ok {
		return n, true
	}
	f, err := strconv.ParseFloat(string(text), 64)
	return translate.Float(f), err == nil && (math.IsNaN(f) || math.IsInf(f, 0))
}

// attrs returns a copy of the labels that were just parsed.
func (p *labelParser) attrs() translate.Attrs {
	attrs := make(translate.Attrs, len(p.labels))
	for i, l := range p.labels {
		attrs[i] = translate.Attr{Key: string(l.name), Value: string(l.value)}
	}
	return attrs
}
