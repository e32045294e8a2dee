package aggregate

import (
	"time"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// reader holds a meter reader's last line, which is its sender's own total.
type reader struct {
	still
	whole
	total translate.Number
	recency
	// start is the total's, and last the time of its last point.
	start, last int64
	// fell is set if the total has restarted since its last point.
	fell bool
}

func (*reader) form(bool) form { return form{kind: translate.Sum, monotonic: true} }

func (r *reader) read(total translate.Number) {
	r.fell = r.fell || total.Compare(r.total) < 0
	r.total = total
}

func (r *reader) take(p *point, _ time.Duration) {
	if r.last == 0 {
		r.start = p.time // the true start is unknown
	} else if r.fell {
		r.start = r.last + 1
	}
	r.last = p.time
	r.fell = false
	p.start = r.start
	p.value = r.total
}

func (a *Table) readMeter(s *Series, r *reader, total translate.Number, at int64) *wire.Error {
	if number.Negative(total) {
		return wire.ErrNegative
	}
	if r.supersedes(at) {
		return errLate
	}
	a.open(s, at)
	r.read(total)
	r.newest = a.clock.orNow(at)
	return nil
}
