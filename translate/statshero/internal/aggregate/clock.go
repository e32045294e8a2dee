package aggregate

import (
	"cmp"
	"math"
	"sync/atomic"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/times"
)

// step is the least time between two points of a series. Prometheus keeps milliseconds,
// and refuses two values with one time.
const step = int64(time.Millisecond)

// undated stands for the age at which the latest lines came, until the clock moves on. It is later than any other.
const undated = time.Duration(math.MaxInt64)

// clock is a table's time, which each Flush and Advance move on. Only pass and open are not safe for concurrent use.
type clock struct {
	// opened is the time that points give for the start of the open interval. It rises even if the wall clock steps back.
	opened atomic.Int64
	// second is the wall clock's when it was last told, as a line would give it.
	second atomic.Int64
	// elapsed is for all that waits or expires, and knows of no step back.
	elapsed atomic.Int64
	wall    time.Time
}

func (c *clock) start(now time.Time) {
	c.wall = now
	c.pass(now)
	c.open()
}

// open begins an interval.
func (c *clock) open() { c.opened.Store(max(c.wall.UnixNano(), c.opened.Load()+step)) }

func (c *clock) pass(now time.Time) {
	c.second.Store(now.Unix() * int64(time.Second))
	c.elapsed.Add(int64(max(now.Sub(c.wall), 0)))
	c.wall = now
}

// age returns for how long the table had run when it was last told the time.
func (c *clock) age() time.Duration { return time.Duration(c.elapsed.Load()) }

// orNow returns a line's own time or, for 0, the earliest that the line may have come.
func (c *clock) orNow(at int64) int64 { return cmp.Or(at, c.second.Load()) }

// recency is part of the kinds that hold a reading. newest is when the current one was made.
type recency struct{ newest int64 }

// supersedes reports whether the current reading is newer than one with a time of its own. A
// reading that lies in the future is from before the clock stepped back, and has no say.
func (r *recency) supersedes(at int64) bool {
	return at != 0 && at < r.newest && r.newest-time.Now().UnixNano() <= times.MaxAhead
}
