package encode

import (
	"strconv"

	"github.com/legacybridge/legacybridge/internal/core/lengthprefix"
	"github.com/legacybridge/legacybridge/translate"
)

// packer holds the lines of one batch, a repeated line once, and makes packets
// of them only as they are sent.
type packer struct {
	// header appends what precedes a body of some size.
	header  func(dst []byte, size int) []byte
	maxBody int
	text    []byte
	lines   []packedLine
}

type packedLine struct {
	end   int // in text
	times uint64
}

func newPacker(cfg *Config) packer {
	p := packer{header: appendFrameHeader, maxBody: cfg.MaxPacketSize}
	if cfg.Dialect == Dogstatsd && cfg.UnixStream {
		p.header = lengthprefix.Append
	} else if cfg.Dialect.plain() {
		p.header = func(dst []byte, _ int) []byte { return dst }
	}
	for len(p.header(nil, p.maxBody))+p.maxBody > cfg.MaxPacketSize {
		p.maxBody--
	}
	return p
}

func appendFrameHeader(dst []byte, size int) []byte {
	return append(strconv.AppendInt(append(dst, "1|"...), int64(size), 10), '\n')
}

func (p *packer) reset() { p.text, p.lines = p.text[:0], p.lines[:0] }

// add appends a line, with its line feed. It returns false if no packet can hold it.
func (p *packer) add(line []byte, times uint64) bool {
	if len(line) > p.maxBody {
		return false
	}
	p.text = append(p.text, line...)
	p.lines = append(p.lines, packedLine{len(p.text), times})
	return true
}

func (p *packer) packets(yield func(translate.Packet) bool) {
	var body, data []byte
	records, start := 0, 0
	flush := func() bool {
		data = append(p.header(data[:0], len(body)), body...)
		packet := translate.Packet{Data: data, Records: records}
		body, records = body[:0], 0
		return yield(packet)
	}
	for _, l := range p.lines {
		text := p.text[start:l.end]
		start = l.end
		for range l.times {
			if len(body)+len(text) > p.maxBody && !flush() {
				return
			}
			body = append(body, text...)
			records++
		}
	}
	if records > 0 {
		flush()
	}
}
