package series

import (
	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// total is all its streams' gains, added up.
type total struct{ sum translate.Number }

func (t *total) apply(c *change) (output, bool) {
	c.journal.totals.Save(t)
	t.sum = c.moved(t.sum)
	return output{number: t.sum}, !c.stream.ended
}

func (t *total) current(*translate.Distribution) (output, bool) { return output{number: t.sum}, true }

// moved returns a sum after the change. One that was all this stream's is exactly the stream's again.
func (c *change) moved(sum translate.Number) translate.Number {
	if sum == c.before.number {
		return c.after.number
	}
	return sum.Add(number.Sub(c.after.number, c.before.number))
}

// gains is a total or a distribution that goes out as increments, and so holds nothing.
type gains struct{}

func (gains) apply(c *change) (output, bool) {
	if c.stream.ended {
		return output{}, false
	}
	return c.gain()
}

func (gains) current(*translate.Distribution) (output, bool) { return output{}, false }

// gain returns what a total has gained. It reports a histogram whose gain cannot be told.
func (c *change) gain() (_ output, ok bool) {
	switch {
	case c.after.dist == nil:
		return output{number: number.Sub(c.after.number, c.before.number)}, true
	case c.before.dist == nil:
		return output{dist: c.dist}, true
	}
	gain, ok := histogram.Sub(c.series.Metric().Kind, c.dist, c.before.dist.Unpack(&c.scratch))
	if !ok {
		c.warn(translate.Malformed, 1, "a bucket of a cumulative histogram fell while its count did not")
	}
	return output{dist: gain}, ok
}
