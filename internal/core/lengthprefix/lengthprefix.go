// Package lengthprefix reads and writes payloads that follow their length in four little-endian
// bytes, as Datadog's clients send them on a Unix stream.
package lengthprefix

import (
	"encoding/binary"

	"github.com/legacybridge/legacybridge/internal/core/limit"
)

// Size is that of a prefix.
const Size = 4

// Length returns the length that data begins with, if it begins with one. Text cannot,
// because a length within the limit on a record has a zero as its last byte.
func Length(data []byte) (length int, ok bool) {
	if len(data) < Size {
		return 0, false
	}
	n := binary.LittleEndian.Uint32(data)
	return int(n), n <= limit.Record
}

// Append appends the prefix of a payload.
func Append(dst []byte, length int) []byte {
	return binary.LittleEndian.AppendUint32(dst, uint32(length))
}
