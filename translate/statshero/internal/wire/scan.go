package wire

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"github.com/legacybridge/legacybridge/internal/core/number"
)

// Scanned is a first look at a line. If tail is not 0, it has one value, from 0 to
// 10^15 and with no sign, as nearly all lines have.
type Scanned struct {
	Start, Colon, Tail, End int32
	Hash, Cell              uint32
	Value                   float64
}

// Text is read eight bytes at a time, with no branch on how many digits a number
// has: the processor would guess wrong on most lines.
const ones, highs = 0x0101010101010101, 0x8080808080808080

var le = binary.LittleEndian

var powersOfTen = [8]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7}

// word returns the eight bytes at an offset, with zeros past the end.
func word(text []byte, at int) uint64 {
	if at+8 <= len(text) {
		return le.Uint64(text[at:])
	}
	return lastWord(text, at)
}

func lastWord(text []byte, at int) uint64 {
	var last [8]byte
	copy(last[:], text[min(at, len(text)):])
	return le.Uint64(last[:])
}

// digits returns how many digits w begins with, and their value.
func digits(w uint64) (n int, value uint64) {
	w ^= '0' * ones
	n = bits.TrailingZeros64((w|(w+0x76*ones))&highs) / 8
	w = w << (32 - 4*n&63) << (32 - 4*n&63)
	w = (w * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
	w = (w * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
	return n, w * (10000<<32 + 1) >> 32
}

// GroupSize is how many lines are taken together.
const GroupSize = 64

// List holds some positions in a group. Sorting lines into lists takes no
// branch, and the loop over each list then has none to guess wrong.
type List struct {
	At [GroupSize]uint8
	N  int
}

// AddIf adds a position if it is wanted.
func (l *List) AddIf(wanted bool, i int) {
	l.At[l.N%GroupSize] = uint8(i)
	l.N += Bit(wanted)
}

// Scan finds the value of each line from its start to its end.
func Scan(group []Scanned, body []byte) {
	var fractions List
	for i := range group {
		l := &group[i]
		colon := int(l.Start) + bytes.IndexByte(body[l.Start:l.End], ':')
		w := word(body, colon+1)
		n, whole := digits(w)
		l.Colon = int32(colon)
		l.Tail = int32(colon + n + 2)
		l.Value = float64(int64(whole))
		next := byte(w >> (8 * n & 63)) // a digit if there are eight
		if Bit(next == '|')|Bit(next == '.') == 0 || n == 0 || colon < int(l.Start) {
			l.scanLong(body)
		} else {
			fractions.AddIf(next == '.', i)
		}
	}
	for _, i := range fractions.At[:fractions.N] {
		l := &group[i]
		w := word(body, int(l.Tail))
		n, fraction := digits(w)
		// Every operand is exact, so this rounds only once.
		l.Tail += int32(n + 1)
		l.Value = (l.Value*powersOfTen[n&7] + float64(int64(fraction))) / powersOfTen[n&7]
		if byte(w>>(8*n&63)) != '|' {
			l.scanLong(body)
		}
	}
}

// scanLong is scan for a number with many digits, as JavaScript writes them, or for no number.
func (l *Scanned) scanLong(body []byte) {
	l.Tail = 0
	if l.Start <= l.Colon && l.Colon+1 < l.End && body[l.Colon+1]-'0' <= 9 {
		text, _, found := bytes.Cut(body[l.Colon+1:l.End], []byte{'|'})
		if n, ok := number.Parse(text); ok && found && n.Float64() < 1e15 {
			l.Tail, l.Value = l.Colon+2+int32(len(text)), n.Float64()
		}
	}
}

// LineEnd returns where the line that starts at from ends.
func LineEnd(body []byte, from int) int {
	if i := bytes.IndexByte(body[from:], '\n'); i >= 0 {
		return from + i
	}
	return len(body)
}

// Bit returns 1 for true, with no branch.
func Bit(b bool) (n int) {
	if b {
		n = 1
	}
	return n
}
