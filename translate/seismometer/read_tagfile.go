package seismometer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/textfile"
)

// tagFile holds patterns that turn the tag of a plain line into
// an aspect and a location. A nil *tagFile has no patterns.
type tagFile struct {
	patterns [][]field
}

// field matches one component of a tag or, if rest is set, all that remain.
type field struct {
	set  *wordSet // nil matches anything
	rest bool
	key  string
}

type wordSet struct {
	words   []string
	regexps []*regexp.Regexp
}

func (s *wordSet) has(word string) bool {
	return s == nil || slices.Contains(s.words, word) ||
		slices.ContainsFunc(s.regexps, func(r *regexp.Regexp) bool { return r.MatchString(word) })
}

// match returns a tag's location, with its aspect under the key "aspect".
func (t *tagFile) match(tag, host string) map[string]string {
	found := map[string]string{"aspect": tag, "host": host}
	if t == nil {
		return found
	}
	parts := strings.Split(tag, ".")
	i := slices.IndexFunc(t.patterns, func(p []field) bool { return matches(p, parts) })
	if i < 0 {
		return found
	}
	for j, f := range t.patterns[i] {
		switch {
		case f.key == "":
		case f.rest:
			found[f.key] = strings.Join(parts[j:], ".")
		default:
			found[f.key] = parts[j]
		}
	}
	return found
}

func matches(pattern []field, parts []string) bool {
	if len(parts) < len(pattern) || (len(parts) > len(pattern) && !pattern[len(pattern)-1].rest) {
		return false
	}
	for i, f := range pattern {
		if !f.set.has(parts[i]) {
			return false
		}
	}
	return true
}

// parseTags reads the content of a tag file. An error names the line.
func parseTags(data []byte) (*tagFile, error) {
	content, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	type statement struct {
		text string
		line int
	}
	var statements []statement
	for i, line := range strings.Split(content, "\n") {
		switch trimmed := strings.TrimSpace(line); {
		case trimmed == "" || trimmed[0] == '#':
		case line[0] != ' ' && line[0] != '\t':
			statements = append(statements, statement{trimmed, i + 1})
		case len(statements) == 0:
			return nil, fmt.Errorf("line %d: an indented line has nothing to continue", i+1)
		default:
			statements[len(statements)-1].text += " " + trimmed
		}
	}
	p := tagParser{sets: map[string]*wordSet{}}
	for _, s := range statements {
		if err := p.statement(s.text); err != nil {
			return nil, fmt.Errorf("line %d: %w", s.line, err)
		}
	}
	return &p.tags, nil
}

// Each token's first group is its content.
var (
	tokenDefine    = token(`(\w+)\s*=`)
	tokenWord      = token(`([\w-]+)`)
	tokenRegexp    = token(`/((?:[^\\/]|\\.)+)/`)
	tokenReference = token(`\(\s*(\*\*|\*|\w+)\s*\)`)
	tokenList      = token(`\[([\w\s,-]*)\]`)
	tokenKey       = token(`:\s*(\w+)`)
	tokenDot       = token(`(\.)`)
	tokenComma     = token(`(,)`)
)

func token(expr string) *regexp.Regexp { return regexp.MustCompile(`^` + expr + `\s*`) }

type tagParser struct {
	tags tagFile
	sets map[string]*wordSet
	rest string // of the statement
	last string // the content of the token taken last
}

func (p *tagParser) take(token *regexp.Regexp) bool {
	m := token.FindStringSubmatch(p.rest)
	if m != nil {
		p.rest, p.last = p.rest[len(m[0]):], m[1]
	}
	return m != nil
}

func (p *tagParser) expected(what string) error {
	if p.rest == "" {
		return fmt.Errorf("expected %s at the end", what)
	}
	return fmt.Errorf("expected %s at %q", what, p.rest)
}

func (p *tagParser) statement(text string) error {
	p.rest = text
	if !p.take(tokenDefine) {
		return p.pattern()
	}
	set := new(wordSet)
	p.sets[p.last] = set
	for p.rest != "" {
		if !p.take(tokenComma) {
			if err := p.member(set, "a word or a /regexp/"); err != nil {
				return err
			}
		}
	}
	return nil
}

// member adds a word or a regexp to a set.
func (p *tagParser) member(set *wordSet, what string) error {
	switch {
	case p.take(tokenWord):
		set.words = append(set.words, p.last)
	case p.take(tokenRegexp):
		r, err := regexp.Compile(p.last)
		if err == nil {
			r, err = regexp.Compile(`^(?:` + p.last + `)$`)
		}
		if err != nil {
			return err
		}
		set.regexps = append(set.regexps, r)
	default:
		return p.expected(what)
	}
	return nil
}

func (p *tagParser) pattern() error {
	for fields := []field(nil); ; {
		f, err := p.field()
		if err != nil {
			return err
		}
		if p.take(tokenKey) {
			f.key = p.last
		}
		fields = append(fields, f)
		switch {
		case p.rest == "":
			p.tags.patterns = append(p.tags.patterns, fields)
			return nil
		case !p.take(tokenDot):
			return p.expected(`"." or ":key"`)
		case f.rest:
			return errors.New("(**) must be the last field")
		}
	}
}

func (p *tagParser) field() (field, error) {
	switch {
	case p.take(tokenList):
		return field{set: &wordSet{words: strings.Fields(strings.ReplaceAll(p.last, ",", " "))}}, nil
	case !p.take(tokenReference):
		set := new(wordSet)
		return field{set: set}, p.member(set, "a word, [a, list], /regexp/, (NAME), (*) or (**)")
	case p.last[0] == '*':
		return field{rest: p.last == "**"}, nil
	case p.sets[p.last] == nil:
		return field{}, fmt.Errorf("the set %q is not defined above", p.last)
	}
	return field{set: p.sets[p.last]}, nil
}
