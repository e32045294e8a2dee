package series

import (
	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// total is all its streams' gains, added up.
type total struct{ sum translate.Number }

func (t *total) apply(c *change) (value, bool) {
	c.journal.totals.save(t)
	t.sum = c.moved(t.sum)
	return value{number: t.sum}, !c.stream.ended
}

func (t *total) current() (value, bool) { return value{number: t.sum}, true }

// moved returns a sum after the change. One that was all this stream's is exactly the stream's again.
func (c *change) moved(sum translate.Number) translate.Number {
	if sum == c.before.number {
		return c.after.number
	}
	return sum.Add(number.Sub(c.after.number, c.before.number))
}

// gains is a total or a distribution that goes out as increments, and so holds nothing.
type gains struct{}

func (gains) apply(c *change) (value, bool) {
	if c.stream.ended {
		return value{}, false
	}
	return c.gain()
}

func (gains) current() (value, bool) { return value{}, false }

// gain returns what a total has gained. It reports a histogram whose gain cannot be told.
func (c *change) gain() (_ value, ok bool) {
	switch {
	case c.after.dist == nil:
		return value{number: number.Sub(c.after.number, c.before.number)}, true
	case c.before.dist == nil:
		return c.after, true
	}
	gain, ok := histogram.Sub(c.series.Metric().Kind, c.after.dist, c.before.dist)
	if !ok {
		c.warn(translate.Malformed, 1, "a bucket of a cumulative histogram fell while its count did not")
	}
	return value{dist: gain}, ok
}
