package wire

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/translate"
)

// maxHeader leaves room for a length padded with zeros.
const maxHeader = 32

var errHeader = &Error{translate.BadFrame, `the header is not "1|LENGTH" and a line feed`}

// HasHeader tells a frame, of any version, from plain StatsD. The rest of a line that was cut, such as "250|ms", has no length.
func HasHeader(data []byte) bool {
	version := leadingDigits(data)
	if version == 0 || version == len(data) || data[version] != '|' {
		return false
	}
	rest := data[version+1:]
	length := leadingDigits(rest)
	return length > 0 && (length == len(rest) || rest[length] == '\n' || rest[length] == '\r')
}

func leadingDigits(data []byte) (n int) {
	for n < len(data) && data[n]-'0' <= 9 {
		n++
	}
	return n
}

// ParseHeader returns the size of the header that data starts with, and the
// length that it declares. The size is 0 if more bytes could complete it.
func ParseHeader(data []byte) (size, length int, err *Error) {
	if !bytes.HasPrefix(data, []byte("1|")) {
		switch head := data[:min(len(data), maxHeader)]; {
		case HasHeader(head):
			version, _, _ := bytes.Cut(head, []byte{'|'})
			return 0, 0, &Error{translate.Version, fmt.Sprintf("version %s is not supported, only 1", version)}
		case string(head) == "1":
			return 0, 0, nil
		}
		return 0, 0, errHeader
	}
	for i := 2; i < len(data); i++ {
		switch c := data[i]; {
		case c == '\n' && i > 2:
			return i + 1, length, nil
		case c-'0' > 9 || i >= maxHeader:
			return 0, 0, errHeader
		default:
			length = length*10 + int(c-'0')
			if length > limit.Record {
				return 0, 0, &Error{translate.TooLarge, "the frame is longer than 1 MiB"}
			}
		}
	}
	return 0, 0, nil
}

// DatagramBody returns the body of a datagram that has a header.
func DatagramBody(data []byte) ([]byte, *Error) {
	size, length, err := ParseHeader(data)
	switch {
	case err != nil:
		return nil, err
	case size == 0:
		return nil, errHeader
	case length != len(data)-size:
		return nil, &Error{translate.BadFrame, fmt.Sprintf("the header gives a length of %d but the body has %d bytes", length, len(data)-size)}
	}
	return data[size:], nil
}

// IsGzip reports whether a frame's body is compressed.
func IsGzip(body []byte) bool { return len(body) > 1 && body[0] == 0x1f && body[1] == 0x8b }

// Inflater reuses one gzip reader and buffer.
type Inflater struct {
	reader *gzip.Reader
	buf    bytes.Buffer
}

// Inflate returns what it could read, even with an error.
func (z *Inflater) Inflate(body []byte) ([]byte, *Error) {
	z.buf.Reset()
	if z.reader == nil {
		z.reader = new(gzip.Reader)
	}
	err := z.reader.Reset(bytes.NewReader(body))
	if err == nil {
		_, err = io.CopyN(&z.buf, z.reader, limit.Inflated+1)
		if err == nil {
			return z.buf.Bytes(), &Error{translate.TooLarge, "the gzip body inflates to more than 8 MiB"}
		}
		if errors.Is(err, io.EOF) {
			return z.buf.Bytes(), nil
		}
	}
	return z.buf.Bytes(), &Error{translate.BadFrame, "the gzip body is damaged: " + err.Error()}
}
