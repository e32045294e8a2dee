package statshero

import (
	"bytes"
	"net/netip"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/translate"
)

// ReadDatagram adds one frame, or plain StatsD if there is no header, and
// returns the number of lines accepted. from may be zero. data is not kept.
func (a *Aggregator) ReadDatagram(data []byte, from netip.AddrPort, report translate.Reporter) (accepted int) {
	w := a.acquire(from, report)
	if !hasHeader(data) {
		w.readLines(data, false, false)
	} else if body, err := datagramBody(data); err != nil {
		w.refuse(err, data, false)
	} else {
		w.readBody(body)
	}
	return w.release()
}

// ReadStream adds the whole frames and plain StatsD lines at the start of data,
// and returns how many bytes they take and how many lines it accepted. Call it
// again with the rest and what follows; set final if nothing does.
//
// After a broken header there is no telling where the next frame starts.
// ReadStream then reports the rest of data and returns false.
func (a *Aggregator) ReadStream(data []byte, final bool, from netip.AddrPort, report translate.Reporter) (consumed, accepted int, ok bool) {
	w := a.acquire(from, report)
	rest, err := w.readRecords(data, final)
	if err == nil && final && len(rest) > 0 {
		err = &inputError{translate.BadFrame, "the stream ended inside a frame"}
	}
	if err != nil {
		if w.refuse(err, rest, !final); final {
			rest = nil
		}
	}
	return len(data) - len(rest), w.release(), err == nil
}

func (w *worker) readRecords(data []byte, final bool) (rest []byte, _ *inputError) {
	// unfinished is how much at the end of data is in no whole line, or -1 until that is needed.
	unfinished := -1
	if final {
		unfinished = 0
	}
	for len(data) > 0 {
		if !hasHeader(data) {
			if !final && bytes.IndexByte(data, '\n') < 0 {
				break
			}
			if unfinished < 0 {
				unfinished = len(data) - 1 - bytes.LastIndexByte(data, '\n')
			}
			data = data[w.readLines(data[:len(data)-unfinished], false, true):]
			continue
		}
		size, length, err := parseHeader(data)
		if size == 0 || len(data) < size+length {
			return data, err
		}
		body, next := data[size:size+length], data[size+length:]
		// A length that is too short could cut "|mr" to "|m", or a rate off.
		if length > 0 && body[length-1] != '\n' && !isGzip(body) && len(next) > 0 && next[0] != '\n' {
			if _, _, err := parseHeader(next); err != nil {
				return data, &inputError{translate.BadFrame, "the header's length ends the frame inside a line"}
			}
		}
		w.readBody(body)
		data = next
	}
	if len(data) > limit.Record {
		return data, &inputError{translate.TooLarge, "the line is longer than 1 MiB"}
	}
	return data, nil
}

func (w *worker) readBody(body []byte) {
	if isGzip(body) {
		var err *inputError
		if body, err = w.gzip.inflate(body); err != nil {
			w.refuse(err, body, true)
			return
		}
	}
	w.line = 1 // the header
	w.readLines(body, true, false)
}
