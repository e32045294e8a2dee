package cli

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"strconv"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/periodic"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// readStatsHero aggregates frames, plain StatsD lines, or a JSON array of datagrams.
func (r *reader) readStatsHero(aggregator *statshero.Aggregator, in *bufio.Reader, array bool) (err error) {
	flush := func() {
		// The sink's error stays, for Read to return.
		aggregator.Flush(time.Now(), func(batch []translate.Resource) bool { return r.write(batch, 0, true) == nil })
		aggregator.Refresh(r.report)
	}
	stop := periodic.Run(r.interval, flush)
	f := frameReader{reader: r, aggregator: aggregator, in: in}
	if array {
		err = f.readArray()
	} else {
		err = f.readLines()
	}
	stop()
	flush()
	return err
}

// frameReader finds frames by their headers and not by their lengths, because
// saving a file changes the length: CRLF, blank lines, a lost last line feed.
// The length must still be that of the body as it was sent.
type frameReader struct {
	*reader
	aggregator *statshero.Aggregator
	in         *bufio.Reader
	framed     bool // a header has been seen
	number     int  // of the current line

	// The open frame. body has plain line feeds, and keeps blank lines so that
	// lines are counted right.
	start, length     int
	version, body     []byte
	blanks, savedSize int
}

var header = regexp.MustCompile(`^(\d+)\|(\d{1,18})$`)

// plainLine may be StatsD between two frames.
var plainLine = regexp.MustCompile(`^[^|]*\|(c|ms|d|s|g|h)\b|^_(e\{|sc\|)`)

func (f *frameReader) add(datagram []byte, line int) {
	f.aggregator.ReadDatagram(datagram, netip.AddrPort{}, f.at(line))
}

func (f *frameReader) readArray() error {
	var datagrams []string
	if err := json.NewDecoder(io.LimitReader(f.in, limit.Page)).Decode(&datagrams); err != nil {
		return fmt.Errorf("not a JSON array of datagrams: %w", err)
	}
	for i, d := range datagrams {
		f.aggregator.ReadDatagram([]byte(d), netip.AddrPort{}, func(p translate.Problem) {
			p.Cause, p.Line = fmt.Sprintf("datagram %d: %s", i+1, p.Cause), 0
			f.report(p)
		})
	}
	return nil
}

func (f *frameReader) readLines() (err error) {
	defer func() {
		if err == nil {
			f.closeFrame()
		} else if f.start > 0 { // the frame is not at fault
			f.at(f.start)(problem.New(translate.Shutdown, limit.CountRecords(f.body), "reading stopped inside this frame", ""))
		}
	}()
	var saved []byte
	for f.number = 1; ; f.number++ {
		if saved, err = readLine(f.in, saved); err != nil {
			return ignoreEOF(err)
		}
		if err := f.readSaved(saved); err != nil {
			return ignoreEOF(err)
		}
	}
}

func (f *frameReader) readSaved(saved []byte) error {
	line := bytes.TrimSpace(saved)
	// A body with no last line feed runs into the next header.
	if left := f.length - len(f.body) + f.blanks; f.start > 0 && left > 0 && left < len(line) && header.Match(line[left:]) {
		f.addLine(line[:left], left)
		line = line[left:]
	}
	var h [][]byte
	if len(line) > 0 && line[0]-'0' <= 9 {
		h = header.FindSubmatch(line)
	}
	switch {
	case h != nil:
		f.closeFrame()
		f.framed = true
		f.start = f.number
		f.version = append(f.version[:0], h[1]...)
		f.length, _ = strconv.Atoi(string(h[2])) // 18 digits fit
		if magic, _ := f.in.Peek(2); string(magic) == "\x1f\x8b" && f.length <= limit.Record {
			return f.readCompressed()
		}
	case f.start > 0:
		f.addLine(line, len(saved))
	case len(line) == 0:
	case f.framed && !plainLine.Match(line):
		f.at(f.number)(problem.New(translate.BadFrame, 1, "the line is outside any frame; is the length in the header above too short?", line))
	default:
		f.add(line, f.number)
	}
	return nil
}

func (f *frameReader) readCompressed() error {
	f.body = make([]byte, f.length)
	n, err := io.ReadFull(f.in, f.body)
	f.body, f.savedSize = f.body[:n], n
	if err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
		return err
	}
	f.number += bytes.Count(f.body, []byte{'\n'})
	f.closeFrame() // a frame that is cut short is refused for its length
	return nil
}

func (f *frameReader) addLine(line []byte, savedSize int) {
	if len(line) == 0 {
		f.blanks++
	}
	f.body = append(append(f.body, line...), '\n')
	f.savedSize += savedSize
	// On a pipe, a finished frame must not wait for the next.
	if over := len(f.body) - f.blanks - f.length; over == 0 || over == 1 || len(f.body) > 2*limit.Record {
		f.closeFrame()
	}
}

func (f *frameReader) closeFrame() {
	if f.start == 0 {
		return
	}
	length := f.length
	if clean := len(f.body) - f.blanks; (clean-1 <= length && length <= len(f.body)) || length == f.savedSize {
		length = len(f.body)
	}
	f.add(fmt.Appendf(nil, "%s|%d\n%s", f.version, length, f.body), f.start)
	f.start = 0
	f.body = f.body[:0]
	f.blanks = 0
	f.savedSize = 0
}
