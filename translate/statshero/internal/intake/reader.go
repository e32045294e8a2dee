// Package intake takes bytes through the stages of reading: wire, mapping and aggregate. It caches
// what the first two make of each shape of line.
package intake

import (
	"bytes"
	"net/netip"
	"runtime"

	"github.com/legacybridge/legacybridge/internal/core/lengthprefix"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/aggregate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// Config is the settings that no rule can change.
type Config struct {
	mapping.Defaults
	SplitBySender, RelativeGauges bool
}

// Reader takes bytes through the stages. It is safe for concurrent use, reads on as many
// cores as call it, and allocates nothing for a key that it knows.
type Reader struct {
	cfg       Config
	source    *mapping.Source
	table     *aggregate.Table
	maxShapes int // in each worker's cache
	workers   []*worker
}

// NewReader returns a Reader that names lines by source, and adds them to table.
func NewReader(cfg Config, source *mapping.Source, table *aggregate.Table) *Reader {
	a := &Reader{cfg: cfg, source: source, table: table, maxShapes: 2 * min(max(table.MaxSeries(), 1<<15), maxCells)}
	// Each worker that is used has its own copy of the shapes, so their number is bounded.
	for range min(runtime.GOMAXPROCS(0), 16) {
		a.workers = append(a.workers, &worker{Reader: a, counts: Counts{BadLines: map[string]uint64{}}, namer: mapping.Namer{Defaults: cfg.Defaults}})
	}
	return a
}

// Uncached makes every line be parsed and bound in full, to give tests a reference.
func (a *Reader) Uncached() { a.maxShapes = 0 }

// Drain hands all that the workers hold to the table, which has removed some series so far.
func (a *Reader) Drain(removals int) {
	for _, w := range a.workers {
		w.drain(removals)
	}
}

// ReadStream is statshero.Aggregator's.
func (a *Reader) ReadStream(data []byte, final bool, from netip.AddrPort, report translate.Reporter) (consumed, accepted int, ok bool) {
	w := a.acquire(from, report)
	w.begin(from)
	rest, err := w.readRecords(data, final)
	if err == nil && final && len(rest) > 0 {
		err = &wire.Error{Reason: translate.BadFrame, Cause: "the stream ended inside a frame"}
	}
	if err != nil {
		w.refuse(err, rest, !final)
		if final {
			rest = nil
		}
	}
	return len(data) - len(rest), w.release(), err == nil
}

func (w *worker) readRecords(data []byte, final bool) (rest []byte, _ *wire.Error) {
	// unfinished is how much at the end of data is in no whole line, or -1 until that is needed.
	unfinished := -1
	if final {
		unfinished = 0
	}
	for len(data) > 0 {
		if !final && len(data) < lengthprefix.Size {
			break // so few bytes may be the start of a length prefix
		}
		if length, prefixed := lengthprefix.Length(data); prefixed {
			end := lengthprefix.Size + length
			if len(data) < end {
				return data, nil
			}
			w.readLines(data[lengthprefix.Size:end], false, false)
			data = data[end:]
			continue
		}
		if !wire.HasHeader(data) {
			if !final && bytes.IndexByte(data, '\n') < 0 {
				break
			}
			if unfinished < 0 {
				unfinished = len(data) - 1 - bytes.LastIndexByte(data, '\n')
			}
			data = data[w.readLines(data[:len(data)-unfinished], false, true):]
			continue
		}
		size, length, err := wire.ParseHeader(data)
		if size == 0 || len(data) < size+length {
			return data, err
		}
		body, next := data[size:size+length], data[size+length:]
		// A length that is too short could cut "|mr" to "|m", or a rate off.
		if length > 0 && body[length-1] != '\n' && !wire.IsGzip(body) && len(next) > 0 && next[0] != '\n' {
			if _, _, err := wire.ParseHeader(next); err != nil {
				return data, &wire.Error{Reason: translate.BadFrame, Cause: "the header's length ends the frame inside a line"}
			}
		}
		w.readBody(body)
		data = next
	}
	if len(data) > limit.Record {
		return data, &wire.Error{Reason: translate.TooLarge, Cause: "the line is longer than 1 MiB"}
	}
	return data, nil
}

func (w *worker) readBody(body []byte) {
	if wire.IsGzip(body) {
		var err *wire.Error
		if body, err = w.gzip.Inflate(body); err != nil {
			w.refuse(err, body, true)
			return
		}
	}
	w.line = 1 // the header
	w.readLines(body, true, false)
}
