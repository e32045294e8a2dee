package statshero

import (
	"net/netip"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// readCall is the state of one call to ReadDatagram or ReadStream.
type readCall struct {
	from     netip.AddrPort
	report   translate.Reporter
	accepted int
	filtered int
	overflow translate.Problem
}

func (r *readCall) problem(p translate.Problem, lineNumber int) {
	p.Line = lineNumber
	if r.from.IsValid() {
		p.Sender = r.from.String()
	}
	r.report(p)
}

func (r *readCall) refuse(err *frameError, data []byte) {
	r.problem(problem.New(err.reason, limit.CountRecords(data), err.cause, data), 1)
}

// finish reports at once the drops that can come with every line.
func (r *readCall) finish() {
	if r.filtered > 0 {
		r.report(translate.Problem{Reason: translate.Filtered, Dropped: r.filtered, Cause: "dropped by a rule"})
	}
	if r.overflow.Dropped > 0 {
		r.problem(r.overflow, r.overflow.Line)
	}
}

// ReadDatagram adds one frame, or plain StatsD if there is no header, and
// returns the number of lines accepted. from may be zero. data is not kept.
func (a *Aggregator) ReadDatagram(data []byte, from netip.AddrPort, report translate.Reporter) (accepted int) {
	r := readCall{from: from, report: report}
	a.mu.Lock()
	defer a.mu.Unlock()
	if !hasHeader(data) {
		a.readLines(&r, data, true, 1)
	} else if body, err := datagramBody(data); err != nil {
		r.refuse(err, data)
	} else {
		a.readBody(&r, body)
	}
	r.finish()
	return r.accepted
}

// ReadStream adds the whole frames at the start of data, and returns how many
// bytes they take and how many lines it accepted. Call it again with the rest
// and what follows; set final if nothing does.
//
// After a broken header there is no telling where the next frame starts.
// ReadStream then reports the rest of data and returns false.
func (a *Aggregator) ReadStream(data []byte, final bool, from netip.AddrPort, report translate.Reporter) (consumed, accepted int, ok bool) {
	r := readCall{from: from, report: report}
	a.mu.Lock()
	defer a.mu.Unlock()
	rest, err := a.readFrames(&r, data)
	if err == nil && final && len(rest) > 0 {
		err = &frameError{translate.BadFrame, "the stream ended inside a frame"}
	}
	if err != nil {
		r.refuse(err, rest)
		rest = nil
	}
	r.finish()
	return len(data) - len(rest), r.accepted, err == nil
}

func (a *Aggregator) readFrames(r *readCall, data []byte) (rest []byte, _ *frameError) {
	for {
		for len(data) > 0 && data[0] == '\n' {
			data = data[1:]
		}
		if len(data) == 0 {
			return nil, nil
		}
		size, length, err := parseHeader(data)
		if size == 0 || len(data) < size+length {
			return data, err
		}
		body, next := data[size:size+length], data[size+length:]
		// A length that is too short could cut "|mr" to "|m", or a rate off.
		if length > 0 && body[length-1] != '\n' && !isGzip(body) && len(next) > 0 && next[0] != '\n' {
			if _, _, err := parseHeader(next); err != nil {
				return data, &frameError{translate.BadFrame, "the header's length ends the frame inside a line"}
			}
		}
		a.readBody(r, body)
		data = next
	}
}

func (a *Aggregator) readBody(r *readCall, body []byte) {
	if isGzip(body) {
		inflated, err := a.gzip.inflate(body)
		if err != nil {
			r.problem(problem.New(err.reason, 1, err.cause, ""), 1)
			return
		}
		body = inflated
	}
	a.readLines(r, body, false, 2)
}
