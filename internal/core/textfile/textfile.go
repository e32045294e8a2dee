// Package textfile reads text as editors and shells save it.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// NewReader returns r as UTF-8 with no byte-order mark. It knows UTF-16 and
// UTF-32 by their mark, or by the zero bytes of an ASCII first character. Other
// input passes unchanged. It waits for no more input than a read needs.
func NewReader(r io.Reader) *bufio.Reader {
	const size = 64 << 10
	b := bufio.NewReaderSize(r, size)
	head, _ := b.Peek(4) // the next read returns any error again
	var enc encoding.Encoding
	switch zero := func(i int) bool { return i < len(head) && head[i] == 0 }; {
	case bytes.HasPrefix(head, []byte("\xef\xbb\xbf")):
		_, _ = b.Discard(3) // cannot fail after the peek
		return b
	case zero(2) && zero(3) && (zero(1) || head[1] == 0xfe):
		enc = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case zero(0) && zero(1):
		enc = utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case zero(1) || bytes.HasPrefix(head, []byte("\xff\xfe")):
		enc = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zero(0) || bytes.HasPrefix(head, []byte("\xfe\xff")):
		enc = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	default:
		return b
	}
	return bufio.NewReaderSize(wideReader{transform.NewReader(b, enc.NewDecoder())}, size)
}

// errCut is the error for wide text that stops too early.
var errCut = errors.New("the text starts as UTF-16 or UTF-32, but ends inside a character")

type wideReader struct{ io.Reader }

func (r wideReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if errors.Is(err, transform.ErrShortSrc) {
		err = errCut
	}
	return n, err
}

// Decode returns a whole file as UTF-8 whose lines end in a line feed alone.
func Decode(data []byte) (string, error) {
	text, err := io.ReadAll(NewReader(bytes.NewReader(data)))
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text)), err
}

// CarriageReturnsAsLineFeeds is for text whose lines end in a carriage return alone.
func CarriageReturnsAsLineFeeds(r io.Reader) io.Reader { return crReader{r} }

type crReader struct{ io.Reader }

func (r crReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	for i, c := range p[:n] {
		if c == '\r' {
			p[i] = '\n'
		}
	}
	return n, err
}
