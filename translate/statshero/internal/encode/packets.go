package encode

import (
	"strconv"

	"github.com/legacybridge/legacybridge/translate"
)

// packer holds the lines of one batch, a repeated line once, and makes frames
// of them only as they are sent.
type packer struct {
	maxBody int
	text    []byte
	lines   []packedLine
}

type packedLine struct {
	end   int // in text
	times uint64
}

func newPacker(maxPacket int) packer {
	body := maxPacket - len("1|\n")
	for body+len(strconv.Itoa(body))+len("1|\n") > maxPacket {
		body--
	}
	return packer{maxBody: body}
}

func (p *packer) reset() { p.text, p.lines = p.text[:0], p.lines[:0] }

// add appends a line, with its line feed. It returns false if no frame can hold it.
func (p *packer) add(line []byte, times uint64) bool {
	if len(line) > p.maxBody {
		return false
	}
	p.text = append(p.text, line...)
	p.lines = append(p.lines, packedLine{len(p.text), times})
	return true
}

func (p *packer) packets(yield func(translate.Packet) bool) {
	var body, frame []byte
	records, start := 0, 0
	flush := func() bool {
		frame = strconv.AppendInt(append(frame[:0], "1|"...), int64(len(body)), 10)
		frame = append(append(frame, '\n'), body...)
		packet := translate.Packet{Data: frame, Records: records}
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
