package pattern

import (
	"regexp"
	"strconv"
)

// Template is text with references to captures.
type Template []Part

// Part is some text, and then a capture unless that is negative.
type Part struct {
	Text    string
	Capture int
}

var reference = regexp.MustCompile(`\$(?:\$|\{([\pL\pN_]+)\}|([\pL\pN_]+))`)

// Template reads $1, ${1}, $name and $$, as package regexp does. It also returns
// the first reference that the pattern has no capture for, which gives nothing.
func (p *Pattern) Template(text string) (t Template, unknown string) {
	from := 0
	for _, at := range reference.FindAllStringSubmatchIndex(text, -1) {
		part := Part{text[from:at[0]], -1}
		from = at[1]
		if at[2] < 0 && at[4] < 0 {
			t = append(t, Part{part.Text + "$", -1})
			continue
		}
		name := text[max(at[2], at[4]):max(at[3], at[5])]
		if n, err := strconv.Atoi(name); err == nil && n <= p.Captures() && strconv.Itoa(n) == name {
			part.Capture = n
		} else if p.re != nil {
			part.Capture = p.re.SubexpIndex(name)
		}
		t = append(t, part)
		if part.Capture < 0 && unknown == "" {
			unknown = name
		}
	}
	return append(t, Part{text[from:], -1}), unknown
}

// Append appends the template, filled in.
func (t Template) Append(dst []byte, m *Match) []byte {
	for _, part := range t {
		dst = append(dst, part.Text...)
		if part.Capture >= 0 && m.spans[2*part.Capture] >= 0 {
			dst = append(dst, m.key[m.spans[2*part.Capture]:m.spans[2*part.Capture+1]]...)
		}
	}
	return dst
}
