package exposition

import (
	"math"

	"google.golang.org/protobuf/encoding/protowire"
)

func appendUint(dst []byte, field protowire.Number, n uint64) []byte {
	return protowire.AppendVarint(protowire.AppendTag(dst, field, protowire.VarintType), n)
}

func appendDouble(dst []byte, field protowire.Number, v float64) []byte {
	return protowire.AppendFixed64(protowire.AppendTag(dst, field, protowire.Fixed64Type), math.Float64bits(v))
}

func appendText(dst []byte, field protowire.Number, text string) []byte {
	return protowire.AppendString(protowire.AppendTag(dst, field, protowire.BytesType), text)
}

// appendMessage appends a field that is a message, whose own fields come from appendFields.
func appendMessage(dst []byte, field protowire.Number, appendFields func([]byte) []byte) []byte {
	dst = openMessage(protowire.AppendTag(dst, field, protowire.BytesType))
	return closeMessage(appendFields(dst), len(dst))
}

// openMessage leaves one byte for a message's length, which is enough for most.
func openMessage(dst []byte) []byte { return append(dst, 0) }

// closeMessage writes the length of a message whose fields are dst[begin:], and moves them if it needs more bytes.
func closeMessage(dst []byte, begin int) []byte {
	length := len(dst) - begin
	if more := protowire.SizeVarint(uint64(length)) - 1; more > 0 {
		dst = append(dst, make([]byte, more)...)
		copy(dst[begin+more:], dst[begin:])
	}
	protowire.AppendVarint(dst[:begin-1], uint64(length))
	return dst
}
