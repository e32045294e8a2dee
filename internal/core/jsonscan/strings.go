package jsonscan

import (
	"encoding/binary"
	"math/bits"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// plain marks the bytes that stand for themselves in a string.
var plain = func() (table [256]bool) {
	for c := ' '; c < utf8.RuneSelf; c++ {
		table[c] = c != '"' && c != '\\'
	}
	return table
}()

// notPlain tests eight bytes at once. The lowest bit that it sets is in the
// first byte that is not plain. Subtracting from each byte sets the top bit of
// those that were smaller.
func notPlain(word uint64) uint64 {
	const each = 0x0101010101010101
	quote, backslash := word^(each*'"'), word^(each*'\\')
	return (word | (word - each*' ') | (quote - each) | (backslash - each)) & (each * 0x80)
}

// text reads the string whose opening quote is next.
func (s *Scanner) text() []byte {
	d, start := s.data, s.pos+1
	i := start
	for ; i+8 <= len(d); i += 8 {
		if special := notPlain(binary.LittleEndian.Uint64(d[i:])); special != 0 {
			i += bits.TrailingZeros64(special) / 8
			break
		}
	}
	for i < len(d) && plain[d[i]] {
		i++
	}
	if i < len(d) && d[i] == '"' {
		s.pos = i + 1
		return d[start:i]
	}
	s.pos = i
	return s.decode(d[start:i])
}

// decode reads the rest of a string that needs more than slicing.
func (s *Scanner) decode(prefix []byte) []byte {
	from := len(s.decoded)
	s.decoded = append(s.decoded, prefix...)
	for s.pos < len(s.data) && s.data[s.pos] >= ' ' {
		r, size := utf8.DecodeRune(s.data[s.pos:])
		s.pos += size
		switch {
		case r == '"':
			return s.decoded[from:len(s.decoded):len(s.decoded)]
		case r == '\\':
			r = s.escape()
		case r == utf8.RuneError && size == 1:
			s.Mended = true
		}
		s.decoded = utf8.AppendRune(s.decoded, r)
	}
	s.fail()
	return nil
}

// escape reads what follows a backslash.
func (s *Scanner) escape() rune {
	if s.pos < len(s.data) {
		if i := strings.IndexByte(`"\/bfnrt`, s.data[s.pos]); i >= 0 {
			s.pos++
			return rune("\"\\/\b\f\n\r\t"[i])
		}
	}
	r, ok := s.hex(s.pos)
	if !ok {
		if len(s.data)-s.pos < len("u0000") {
			s.pos = len(s.data)
		}
		s.fail()
		return utf8.RuneError
	}
	s.pos += len("u0000")
	if low, ok := s.hex(s.pos + 1); ok && s.data[s.pos] == '\\' && utf16.DecodeRune(r, low) != utf8.RuneError {
		s.pos += len(`\u0000`)
		return utf16.DecodeRune(r, low)
	}
	return r
}

// hex reads "u" and four digits at an offset.
func (s *Scanner) hex(at int) (rune, bool) {
	if at+5 > len(s.data) || s.data[at] != 'u' {
		return 0, false
	}
	v, err := strconv.ParseUint(string(s.data[at+1:at+5]), 16, 16)
	return rune(v), err == nil
}

// AppendString appends s as a JSON string. It also escapes what could end a
// script element or a line of JavaScript, so the result is safe in JSONP.
func AppendString(dst []byte, s string) []byte {
	const digits = "0123456789abcdef"
	dst = append(dst, '"')
	i := 0
	for i < len(s) && plain[s[i]] && s[i] != '<' {
		i++
	}
	dst = append(dst, s[:i]...)
	for _, r := range s[i:] {
		switch {
		case r == '"' || r == '\\':
			dst = append(dst, '\\', byte(r))
		case r < ' ' || r == '<' || r == '\u2028' || r == '\u2029':
			dst = append(dst, '\\', 'u', digits[r>>12], digits[r>>8&15], digits[r>>4&15], digits[r&15])
		default:
			dst = utf8.AppendRune(dst, r)
		}
	}
	return append(dst, '"')
}
