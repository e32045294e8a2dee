// Package pattern matches keys against many globs and regexps at little cost,
// and fills in templates with what they capture.
package pattern

import (
	"bytes"
	"regexp"
	"regexp/syntax"
	"strings"
)

// Pattern is a glob or a regexp. It is safe for concurrent use.
type Pattern struct {
	// A glob is literals[0], then each wildcard and the literal after it. A regexp's
	// literals are some that every match holds.
	literals  []string
	wildcards []wildcard
	re        *regexp.Regexp
}

type wildcard struct {
	least int  // bytes
	dots  bool // the match may hold dots
}

// Glob matches whole keys. "*" captures part or all of one component, and "**"
// one or more components.
func Glob(text string) *Pattern {
	p := new(Pattern)
	for {
		literal, rest, more := strings.Cut(text, "*")
		p.literals = append(p.literals, literal)
		if !more {
			return p
		}
		w := wildcard{least: 1}
		text, w.dots = strings.CutPrefix(rest, "*")
		p.wildcards = append(p.wildcards, w)
	}
}

// Components is a Glob in which "*" may also capture nothing.
func Components(text string) *Pattern {
	p := Glob(text)
	for i := range p.wildcards {
		p.wildcards[i].least = 0
	}
	return p
}

// Regexp matches the whole key if whole is set, and otherwise any part of it.
func Regexp(expr string, whole bool) (*Pattern, error) {
	// Parsed alone first, so that "a)(b" is refused and errors quote the user.
	tree, err := syntax.Parse(expr, syntax.Perl)
	if err != nil {
		return nil, err
	}
	if whole {
		expr = `^(?:` + expr + `)$`
	}
	re, err := regexp.Compile(expr)
	return &Pattern{re: re, literals: required(nil, tree)}, err
}

func required(dst []string, tree *syntax.Regexp) []string {
	switch tree.Op {
	case syntax.OpLiteral:
		if tree.Flags&syntax.FoldCase == 0 {
			dst = append(dst, string(tree.Rune))
		}
	case syntax.OpConcat, syntax.OpCapture, syntax.OpPlus:
		for _, sub := range tree.Sub {
			dst = required(dst, sub)
		}
	default:
	}
	return dst
}

// Captures returns the number of captures.
func (p *Pattern) Captures() int {
	if p.re != nil {
		return p.re.NumSubexp()
	}
	return len(p.wildcards)
}

// Match is a key, and where each capture starts and ends in it. Capture 0 is the
// whole match. A Match may be reused, and then allocates nothing for a glob.
type Match struct {
	key   []byte
	spans []int
	// failed holds for each wildcard the last range of starts that led nowhere.
	// Without it, the work would grow exponentially with the wildcards.
	failed [][2]int
}

// Match reports whether key matches, and if so fills in m.
func (p *Pattern) Match(key []byte, m *Match) bool {
	m.key = key
	if p.re != nil {
		spans := p.re.FindSubmatchIndex(key)
		m.spans = append(m.spans[:0], spans...)
		return spans != nil
	}
	if !hasPrefix(key, p.literals[0]) {
		return false
	}
	m.spans = append(m.spans[:0], 0, len(key))
	m.failed = m.failed[:0]
	for range p.wildcards {
		m.spans = append(m.spans, 0, 0)
		m.failed = append(m.failed, [2]int{-1, -1})
	}
	return p.matchFrom(0, len(p.literals[0]), m)
}

func hasPrefix(b []byte, s string) bool { return len(b) >= len(s) && string(b[:len(s)]) == s }

// matchFrom gives each wildcard as much as it can, as a regexp would.
func (p *Pattern) matchFrom(i, at int, m *Match) bool {
	if i == len(p.wildcards) {
		return at == len(m.key)
	}
	w, literal, limit := p.wildcards[i], p.literals[i+1], len(m.key)
	if !w.dots {
		if dot := bytes.IndexByte(m.key[at:], '.'); dot >= 0 {
			limit = at + dot
		}
	}
	end := min(limit, len(m.key)-len(literal))
	if m.failed[i][1] == limit {
		end = min(end, m.failed[i][0]+w.least-1) // the later ends have been tried
	}
	for ; end >= at+w.least; end-- {
		if hasPrefix(m.key[end:], literal) && p.matchFrom(i+1, end+len(literal), m) {
			m.spans[2*i+2], m.spans[2*i+3] = at, end
			return true
		}
	}
	if m.failed[i][1] != limit || at < m.failed[i][0] {
		m.failed[i] = [2]int{at, limit}
	}
	return false
}
