package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
)

// auto is the --from that tells a format by its first lines.
const auto = "auto"

// detection is a format, and which of its signatures showed it.
type detection struct {
	format    *format
	signature *regexp.Regexp
}

var jsonKey = regexp.MustCompile(`(?:^|[{,])\s*"(\w+)"\s*:`)

// detect returns what the first line of head that shows a format shows. The last
// line counts only as JSON, unless it is whole.
func (all formats) detect(head []byte, whole bool) detection {
	for len(head) > 0 {
		end := bytes.IndexAny(head, "\r\n")
		finished := end >= 0 || whole
		if end < 0 {
			end = len(head)
		}
		line := bytes.TrimSpace(head[:end])
		for _, f := range all {
			for _, s := range f.signatures {
				if finished && s.Match(line) {
					return detection{f, s}
				}
			}
		}
		for _, key := range jsonKey.FindAllSubmatch(line, -1) {
			for _, f := range all {
				if line[0] != '#' && slices.Contains(f.jsonKeys, string(key[1])) {
					return detection{format: f}
				}
			}
		}
		head = head[min(end+1, len(head)):]
	}
	return detection{}
}

// sniff reads no more of r than it needs to recognise it. It returns what it read.
func (all formats) sniff(r io.Reader) (head []byte, found detection, err error) {
	head = make([]byte, 0, 64<<10)
	for {
		n, err := r.Read(head[len(head):cap(head)])
		head = head[:len(head)+n]
		found = all.detect(head, err != nil)
		if found.format != nil || err != nil || len(head) == cap(head) {
			return head, found, ignoreEOF(err)
		}
	}
}

func unknownFormat(head []byte) error {
	head = bytes.TrimSpace(head)
	switch {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return errors.New("the input is compressed; pipe it through gunzip")
	case bytes.HasPrefix(head, []byte("<")):
		return fmt.Errorf("the input is HTML or XML, not metrics: %.60q", head)
	}
	return fmt.Errorf("cannot tell the format of input that starts %.60q; name it with --from", head)
}
