package statshero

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

var errHeader = &inputError{translate.BadFrame, `the header is not "1|LENGTH" and a line feed`}

// hasHeader tells a frame, of any version, from plain StatsD.
func hasHeader(data []byte) bool {
	i := 0
	for i < len(data) && data[i]-'0' <= 9 {
		i++
	}
	return i > 0 && i < len(data) && data[i] == '|'
}

// parseHeader returns the size of the header that data starts with, and the
// length that it declares. The size is 0 if more bytes could complete it.
func parseHeader(data []byte) (size, length int, err *inputError) {
	if !bytes.HasPrefix(data, []byte("1|")) {
		switch head := data[:min(len(data), maxHeader)]; {
		case hasHeader(head):
			version, _, _ := bytes.Cut(head, []byte{'|'})
			return 0, 0, &inputError{translate.Version, fmt.Sprintf("version %s is not supported, only 1", version)}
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
			if length = length*10 + int(c-'0'); length > limit.Record {
				return 0, 0, &inputError{translate.TooLarge, "the frame is longer than 1 MiB"}
			}
		}
	}
	return 0, 0, nil
}

// datagramBody returns the body of a datagram that has a header.
func datagramBody(data []byte) ([]byte, *inputError) {
	size, length, err := parseHeader(data)
	switch {
	case err != nil:
		return nil, err
	case size == 0:
		return nil, errHeader
	case length != len(data)-size:
		return nil, &inputError{translate.BadFrame, fmt.Sprintf("the header gives a length of %d but the body has %d bytes", length, len(data)-size)}
	}
	return data[size:], nil
}

func isGzip(body []byte) bool { return len(body) > 1 && body[0] == 0x1f && body[1] == 0x8b }

// inflater reuses one gzip reader and buffer.
type inflater struct {
	reader *gzip.Reader
	buf    bytes.Buffer
}

// inflate returns what it could read, even with an error.
func (z *inflater) inflate(body []byte) ([]byte, *inputError) {
	if z.buf.Reset(); z.reader == nil {
		z.reader = new(gzip.Reader)
	}
	err := z.reader.Reset(bytes.NewReader(body))
	if err == nil {
		_, err = io.CopyN(&z.buf, z.reader, limit.Inflated+1)
		if err == nil {
			return z.buf.Bytes(), &inputError{translate.TooLarge, "the gzip body inflates to more than 8 MiB"}
		}
		if errors.Is(err, io.EOF) {
			return z.buf.Bytes(), nil
		}
	}
	return z.buf.Bytes(), &inputError{translate.BadFrame, "the gzip body is damaged: " + err.Error()}
}
