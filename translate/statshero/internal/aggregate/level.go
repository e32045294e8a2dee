package aggregate

import (
	"time"

	"github.com/legacybridge/legacybridge/translate"
)

// level is a counter that has been decremented: a running total that goes up and down.
type level counter

func (*level) form(bool) form { return form{kind: translate.Sum} }

func (*level) date(time.Duration) {}

func (l *level) take(p *point, age time.Duration) { (*counter)(l).take(p, age) }

func (*level) join(point, *point) {}

// moves is always true, since an exporter counts a level only while its reports keep coming.
func (*level) moves(time.Duration) bool { return true }

func (l *level) current() translate.Number { return l.total.Add(l.open) }

func (l *level) rescale(from, to float64) {
	l.total = rescaled(l.total, from, to)
	l.open = rescaled(l.open, from, to)
}

// becomeLevel ends a counter. The level has all its lines in it, so the open point goes on.
func (a *Table) becomeLevel(s *Series) {
	if c, ok := s.kind.(*counter); ok {
		a.endForm(s)
		s.kind = (*level)(c)
	}
}
