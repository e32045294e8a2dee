package statshero

import (
	"bytes"
	"math/bits"

	"github.com/legacybridge/legacybridge/internal/core/number"
)

// scanned is a first look at a line. If tail is not 0, it has one value, from 0 to
// 10^15 and with no sign, as nearly all lines have.
type scanned struct {
	start, colon, tail, end int32
	hash, cell              uint32
	value                   float64
}

// Text is read eight bytes at a time, with no branch on how many digits a number
// has: the processor would guess wrong on most lines.
const ones, highs = 0x0101010101010101, 0x8080808080808080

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

// groupSize is how many lines are taken together.
const groupSize = 64

// lineList holds some positions in a group. Sorting lines into lists takes no
// branch, and the loop over each list then has none to guess wrong.
type lineList struct {
	at [groupSize]uint8
	n  int
}

func (l *lineList) addIf(wanted bool, i int) {
	l.at[l.n%groupSize] = uint8(i)
	l.n += count(wanted)
}

// scan finds the value of each line from its start to its end.
func scan(group []scanned, body []byte) {
	var fractions lineList
	for i := range group {
		l := &group[i]
		colon := int(l.start) + bytes.IndexByte(body[l.start:l.end], ':')
		w := word(body, colon+1)
		n, whole := digits(w)
		l.colon, l.tail, l.value = int32(colon), int32(colon+n+2), float64(int64(whole))
		next := byte(w >> (8 * n & 63)) // a digit if there are eight
		if count(next == '|')|count(next == '.') == 0 || n == 0 || colon < int(l.start) {
			l.scanLong(body)
		} else {
			fractions.addIf(next == '.', i)
		}
	}
	for _, i := range fractions.at[:fractions.n] {
		l := &group[i]
		w := word(body, int(l.tail))
		n, fraction := digits(w)
		// Every operand is exact, so this rounds only once.
		l.tail, l.value = l.tail+int32(n+1), (l.value*powersOfTen[n&7]+float64(int64(fraction)))/powersOfTen[n&7]
		if byte(w>>(8*n&63)) != '|' {
			l.scanLong(body)
		}
	}
}

// scanLong is scan for a number with many digits, as JavaScript writes them, or for no number.
func (l *scanned) scanLong(body []byte) {
	if l.tail = 0; l.start <= l.colon && l.colon+1 < l.end && body[l.colon+1]-'0' <= 9 {
		text, _, found := bytes.Cut(body[l.colon+1:l.end], []byte{'|'})
		if n, ok := number.Parse(text); ok && found && n.Float64() < 1e15 {
			l.tail, l.value = l.colon+2+int32(len(text)), n.Float64()
		}
	}
}

func lineEnd(body []byte, from int) int {
	if i := bytes.IndexByte(body[from:], '\n'); i >= 0 {
		return from + i
	}
	return len(body)
}

func count(b bool) (n int) {
	if b {
		n = 1
	}
	return n
}
