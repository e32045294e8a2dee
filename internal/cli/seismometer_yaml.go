package cli

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"regexp"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/legacybridge/legacybridge/internal/core/jsonscan"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// yamlReader reads Seismometer messages as its manual prints them. Documents are
// parsed one at a time, so that a bad one costs only itself.
type yamlReader struct {
	*reader
	readMessage func(record []byte, line int) error
}

func (r yamlReader) read(in *bufio.Reader) error {
	var document, line []byte
	for number, start := 1, 1; ; number++ {
		var err error
		line, err = readLine(in, line)
		if ignoreEOF(err) != nil {
			return err
		}
		marker := documentMarker.Find(line)
		if err == nil && marker == nil {
			if len(document) <= limit.Record {
				document = append(document, line...)
			}
			continue
		}
		if e := r.readDocument(document, start); e != nil || err != nil {
			return e
		}
		document = append(document[:0], line[len(marker):]...)
		start = number
	}
}

// documentMarker may have a comment, or the next document, after it on its line.
var documentMarker = regexp.MustCompile(`^(---|\.\.\.)\B|^[ \t]+---[ \t]*\r?(?m:$)`)

var errYAMLSize = errors.New("the document is longer than 1 MiB, or nested more than 64 deep")

func (r yamlReader) readDocument(document []byte, start int) error {
	bad := func(line int, err error) {
		r.at(line)(problem.New(translate.Malformed, 1, err.Error(), bytes.TrimSpace(document)))
	}
	var root yaml.Node
	if len(document) > limit.Record {
		bad(start, errYAMLSize)
	} else if err := yaml.Unmarshal(document, &root); err != nil {
		bad(start, err)
	}
	for _, message := range messages(root.Content) {
		line := start + message.Line - 1
		if record, err := appendJSON(nil, message, 0); err != nil {
			bad(line, err)
		} else if err := r.readMessage(record, line); err != nil {
			return err
		}
	}
	return nil
}

// messages also takes a list of messages, and messages with no "---" between
// them, where a key that comes again begins the next.
func messages(nodes []*yaml.Node) (out []*yaml.Node) {
	for _, n := range nodes {
		switch n.Kind {
		case yaml.SequenceNode:
			out = append(out, n.Content...)
		case yaml.MappingNode:
			var seen map[string]bool
			for pair := range slices.Chunk(n.Content, 2) {
				if seen == nil || seen[pair[0].Value] {
					out = append(out, &yaml.Node{Kind: yaml.MappingNode, Line: pair[0].Line})
					seen = map[string]bool{}
				}
				last := out[len(out)-1]
				last.Content = append(last.Content, pair...)
				seen[pair[0].Value] = true
			}
		default:
			out = append(out, n)
		}
	}
	return out
}

// appendJSON keeps a number's digits as they are written. What only YAML reads
// as a number, such as 010, stays text.
func appendJSON(dst []byte, n *yaml.Node, depth int) (_ []byte, err error) {
	if len(dst) > limit.Record || depth > limit.Depth {
		return nil, errYAMLSize
	}
	switch tag := n.ShortTag(); {
	case n.Kind == yaml.AliasNode:
		return appendJSON(dst, n.Alias, depth+1)
	case n.Kind == yaml.MappingNode, n.Kind == yaml.SequenceNode:
		brackets := "[]"
		if n.Kind == yaml.MappingNode {
			brackets = "{}"
		}
		dst = append(dst, brackets[0])
		for i, child := range n.Content {
			isKey := n.Kind == yaml.MappingNode && i%2 == 0
			if i > 0 && (isKey || n.Kind == yaml.SequenceNode) {
				dst = append(dst, ',')
			}
			if isKey && child.ShortTag() == "!!merge" {
				return nil, errors.New("YAML merge keys are not supported")
			} else if isKey {
				dst = append(jsonscan.AppendString(dst, child.Value), ':')
			} else if dst, err = appendJSON(dst, child, depth+1); err != nil {
				return nil, err
			}
		}
		return append(dst, brackets[1]), nil
	case tag == "!!null":
		return append(dst, "null"...), nil
	case (tag == "!!int" || tag == "!!float") && json.Valid([]byte(n.Value)):
		return append(dst, n.Value...), nil
	}
	return jsonscan.AppendString(dst, n.Value), nil
}
