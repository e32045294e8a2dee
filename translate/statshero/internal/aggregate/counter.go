package aggregate

import (
	"math"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// counter adds up a meter's lines.
type counter struct {
	still
	// open is what the open point has gained. From the first fraction on, it is a double.
	open, total translate.Number
	// carry is the fraction of a whole count that sample rates have left over.
	carry number.Accumulator
}

func (c *counter) form(cumulative bool) form {
	return form{kind: translate.Sum, delta: !cumulative, monotonic: true}
}

// allowFractions makes the counter a double for good.
func (c *counter) allowFractions() {
	c.open = translate.Float(c.open.Float64() + float64(c.carry))
	c.carry = 0
}

func (c *counter) add(amount translate.Number, weight float64) {
	switch {
	case c.open.IsFloat():
		amount = translate.Float(amount.Float64() * weight)
	case !amount.IsFloat() && weight == math.Trunc(weight):
		amount = number.Mul(amount, int64(weight))
	default:
		amount = number.Whole(c.carry.Add(amount.Float64() * weight))
	}
	c.open = c.open.Add(amount)
}

func (c *counter) take(p *point, _ time.Duration) {
	c.total = c.total.Add(c.open)
	p.value = c.total
	if p.delta {
		p.value = c.open
	}
	c.open = number.Sub(c.open, c.open) // a 0 of the same type
}

func (c *counter) join(earlier point, p *point) {
	if p.delta {
		p.value = earlier.value.Add(p.value)
	}
}

// narrowed returns 2.0 as 2, which is no fraction.
func narrowed(n translate.Number) translate.Number {
	if whole := number.Whole(n.Float64()); n.IsFloat() && whole.Compare(n) == 0 {
		return whole
	}
	return n
}

// count adds to a counter or a level. amount is a double only if its lines had fractions.
func (a *Table) count(s *Series, f *Feed, amount translate.Number, at int64) {
	scaled := f.Scale.Apply(amount)
	a.open(s, at)
	if number.Negative(scaled) {
		a.becomeLevel(s)
	}
	c := counterOf(s)
	if amount.IsFloat() && f.Type == wire.PlainC {
		c.allowFractions()
	}
	c.add(scaled, f.Weight)
}

// counterOf returns the counter of a meter's series, which may be a level.
func counterOf(s *Series) *counter {
	if l, ok := s.kind.(*level); ok {
		return (*counter)(l)
	}
	return s.kind.(*counter)
}

// AddCounts adds the sums of a meter's whole values, and of its others. Their lines had no times.
// It returns false if the series has given way.
func (a *Table) AddCounts(s *Series, f *Feed, whole int64, fractions float64) (ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.removed {
		a.lost.Add(1)
		return false
	}
	if fractions != 0 {
		a.count(s, f, translate.Float(fractions), 0)
	}
	a.count(s, f, translate.Int(whole), 0)
	return true
}
