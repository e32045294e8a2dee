package listen

import (
	"net/netip"

	"github.com/legacybridge/legacybridge/translate"
)

// Tee is a Handler that also gives Copy each datagram, and the whole records of
// each stream. Copy must not keep them.
type Tee struct {
	Handler
	Copy func(data []byte)
}

// Datagrams implements Handler.
func (t Tee) Datagrams(batch []translate.Datagram) {
	for _, d := range batch {
		t.Copy(d.Data)
	}
	t.Handler.Datagrams(batch)
}

// Stream implements Handler.
func (t Tee) Stream(from netip.AddrPort) Stream {
	read := t.Handler.Stream(from)
	return func(data []byte, final bool) (int, bool) {
		consumed, ok := read(data, final)
		if final && !ok {
			return consumed, ok
		}
		if final && consumed > 0 && data[consumed-1] != '\n' {
			t.Copy(append(data[:consumed:consumed], '\n')) // or the next stream's first line would join it
		} else if consumed > 0 {
			t.Copy(data[:consumed])
		}
		return consumed, ok
	}
}
