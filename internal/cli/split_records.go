package cli

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// splitter cuts a stream into JSON objects and other lines. The objects may be
// one to a line, spread over lines, or the elements of an array.
type splitter struct {
	in     *bufio.Reader
	line   int
	size   int // the most that is kept of a record
	record []byte
}

// splitRecords calls each with every record, on one line, and the line where it starts.
func splitRecords(in *bufio.Reader, size int, each func(record []byte, line int) error, report translate.Reporter) error {
	s := splitter{in: in, line: 1, size: size}
	for {
		c, err := in.ReadByte()
		if err != nil {
			return ignoreEOF(err)
		}
		if c == '\n' {
			s.line++
		}
		if bytes.IndexByte([]byte(" \t\r\n[],"), c) >= 0 {
			continue
		}
		line, depth := s.line, 0
		s.record = append(s.record[:0], c)
		if c == '{' {
			depth, err = s.object()
		} else {
			err = s.restOfLine()
		}
		var cause string
		switch {
		case ignoreEOF(err) != nil:
			return err
		case len(s.record) > size:
			cause = fmt.Sprintf("the record is longer than %d MiB", size>>20)
		case depth > limit.Depth:
			cause = fmt.Sprintf("the record has more than %d levels of nesting", limit.Depth)
		default:
			if err := each(s.record, line); err != nil {
				return err
			}
			continue
		}
		p := problem.New(translate.TooLarge, 1, cause, s.record)
		p.Line = line
		report(p)
	}
}

func ignoreEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

func (s *splitter) keep(c byte) {
	if len(s.record) <= s.size {
		s.record = append(s.record, c)
	}
}

func (s *splitter) restOfLine() error {
	for {
		c, err := s.in.ReadByte()
		if err != nil {
			return err
		}
		if c == '\n' {
			return s.in.UnreadByte()
		}
		s.keep(c)
	}
}

// object reads to the brace that closes the record, and returns its greatest
// depth. It stops early where the record must have been cut short, so that one
// broken line does not swallow the lines after it.
func (s *splitter) object() (deepest int, _ error) {
	var inString, escaped, spread bool
	for depth, first := 1, s.line; depth > 0; {
		c, err := s.in.ReadByte()
		if err != nil {
			return deepest, err
		}
		switch {
		case c == '\n':
			spread = spread || (s.line == first && len(bytes.TrimSpace(s.record)) == 1)
			s.line++
			if inString {
				return deepest, nil
			}
			// Inside a pretty-printed object, an unindented brace follows only "[" or ",".
			last := bytes.TrimRight(s.record, " \t\r")
			continues := spread && bytes.IndexByte([]byte("[,:"), last[len(last)-1]) >= 0
			if next, _ := s.in.Peek(1); len(next) == 1 && !continues && (next[0] == '{' || (!spread && isLetter(next[0]))) {
				return deepest, nil
			}
			c = ' '
		case escaped:
			escaped = false
		case inString:
			escaped, inString = c == '\\', c != '"'
		case c == '"':
			inString = true
		case c == '{' || c == '[':
			depth++
			deepest = max(deepest, depth)
		case c == '}' || c == ']':
			depth--
		}
		s.keep(c)
	}
	return deepest, nil
}

func isLetter(c byte) bool { return (c|0x20)-'a' < 26 }

// readLine returns the next line with its line feed, if it has one. It keeps
// only the first bytes of a line that is over the limit. It returns io.EOF only
// when there is no line.
func readLine(in *bufio.Reader, buf []byte) ([]byte, error) {
	for buf = buf[:0]; ; {
		piece, err := in.ReadSlice('\n')
		if len(buf) <= limit.Record {
			buf = append(buf, piece...)
		}
		if errors.Is(err, io.EOF) && len(buf) > 0 {
			return buf, nil
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return buf, err
		}
	}
}
