package intake

import (
	"bytes"
	"net/netip"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// maxJoined is the size of several groups of lines. Joining more would gain nothing.
const maxJoined = 16 << 10

// ReadDatagrams is statshero.Aggregator's.
func (a *Reader) ReadDatagrams(batch []translate.Datagram, report translate.Reporter) (accepted int) {
	if len(batch) == 0 {
		return 0
	}
	w := a.acquire(batch[0].From, report)
	for len(batch) > 0 {
		w.begin(batch[0].From)
		if wire.HasHeader(batch[0].Data) {
			w.readFrame(batch[0].Data)
			batch = batch[1:]
		} else {
			batch = w.readPlain(batch)
		}
	}
	return w.release()
}

func (w *worker) readFrame(data []byte) {
	if body, err := wire.DatagramBody(data); err != nil {
		w.refuse(err, data, false)
	} else {
		w.readBody(body)
	}
}

// readPlain reads the first datagram, and those after it that it can be joined to, and returns the
// rest. Most clients send one line to a datagram, and lines are read fastest in groups.
func (w *worker) readPlain(batch []translate.Datagram) (rest []translate.Datagram) {
	if len(batch[0].Data) > maxJoined {
		w.readLines(batch[0].Data, false, false)
		return batch[1:]
	}
	w.joined = w.joined[:0]
	for len(batch) > 0 && w.joins(batch[0]) {
		w.parts = append(w.parts, part{len(w.joined), batch[0].From})
		w.joined = append(w.joined, batch[0].Data...)
		if !bytes.HasSuffix(batch[0].Data, newline) {
			w.joined = append(w.joined, '\n')
		}
		batch = batch[1:]
	}
	w.readLines(w.joined, false, false)
	w.parts = w.parts[:0]
	return batch
}

var newline = []byte{'\n'}

func (w *worker) joins(d translate.Datagram) bool {
	return len(w.joined)+len(d.Data) <= maxJoined && !wire.HasHeader(d.Data) && (!w.cfg.SplitBySender || d.From.Addr() == w.from.Addr())
}

// part is where a datagram starts in a worker's joined text, and who sent the datagram.
type part struct {
	start int
	from  netip.AddrPort
}

// place returns the sender of the line being read, and the line's number in what that sender sent.
func (w *worker) place() (from netip.AddrPort, line int) {
	from, line = w.from, w.line
	for i := 1; i < len(w.parts); i++ {
		before := bytes.Count(w.joined[w.parts[i-1].start:w.parts[i].start], newline)
		if line <= before {
			break
		}
		from = w.parts[i].from
		line -= before
	}
	return from, line
}
