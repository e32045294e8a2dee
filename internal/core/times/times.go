// Package times gives start times to the points of formats that have none, and bounds the times that senders give.
package times

import (
	"time"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// sameMoment leaves room for the nanoseconds that a Clock adds to keep points in order.
const sameMoment = 1e6

// Clock gives start times to the points of one series from a format that has
// none. The zero value is ready.
type Clock struct {
	seen        bool
	start, time int64
	last        translate.Number
}

// Cumulative returns the start time of a total at time t: t itself at first,
// and just after the previous point when the total falls.
//
// A lower total with an earlier time is a late arrival, not a restart, and
// changes nothing. A higher one means that the sender's clock stepped back.
func (c *Clock) Cumulative(t int64, total translate.Number) (start int64) {
	backwards, fell := c.seen && t < c.time, total.Compare(c.last) < 0
	switch {
	case !c.seen:
		c.start = t
	case fell && backwards:
		return min(c.start, t)
	case fell:
		c.start = min(c.time+1, t)
	}
	c.seen = true
	c.start = min(c.start, t)
	c.time = t
	c.last = total
	return c.start
}

// Last returns the time of the last point.
func (c *Clock) Last() int64 { return c.time }

// Rose reports whether a total is above the last, which shows that it is newer.
func (c *Clock) Rose(total translate.Number) bool { return c.seen && total.Compare(c.last) > 0 }

// Delta returns the times of an increment that ends at t, so that it abuts the
// previous one. The first one lasts for interval nanoseconds. An increment that
// is not later than the previous one is placed just after it, where it still counts.
func (c *Clock) Delta(t, interval int64) (start, end int64, backwards bool) {
	start, end = max(t-interval, 1), t
	if c.seen {
		start = c.time
		end = max(t, c.time+1)
		backwards = t < c.time-sameMoment
	}
	c.seen, c.time = true, end
	return start, end, backwards
}

// Backwards is the warning for a sender whose time goes backwards.
func Backwards(name string) translate.Problem {
	return problem.New(translate.OutOfOrder, 0, "the time is earlier than that of the series' last point", name)
}

// Scraped is Cumulative for a page, which is never late: a lower total is a
// restart whatever the time says. If the server's clock has not moved, the time
// returned is a little later than t, so that the restart shows.
func (c *Clock) Scraped(t int64, total translate.Number) (start, end int64) {
	fell := c.seen && total.Compare(c.last) < 0
	switch {
	case !c.seen || t > c.time:
	case t < c.time-sameMoment:
		c.seen = !fell
	case fell:
		t = c.time + 2
	default:
		t = c.time
	}
	return c.Cumulative(t, total), t
}

// MaxAhead is how far in the future, in nanoseconds, a sender's time may be and still be believed.
const MaxAhead = int64(time.Minute)

// Ahead is the warning for a time beyond MaxAhead.
func Ahead(name string) translate.Problem {
	return problem.New(translate.OutOfOrder, 0, "the time is in the future, so that of arrival is used", name)
}
