package aggregate

import (
	"sync/atomic"
	"time"
)

// step is the least time between two points of a series. Prometheus keeps milliseconds,
// and refuses two values with one time.
const step = int64(time.Millisecond)

// clock is a table's time, which each Flush moves on. Only advance is not safe for concurrent use.
type clock struct {
	// opened is the time that points give for the start of the open interval. It rises even if the wall clock steps back.
	opened atomic.Int64
	// second is the wall clock's at that moment, as a line would give it.
	second atomic.Int64
	// elapsed is for all that waits or expires, and knows of no step back.
	elapsed atomic.Int64
	wall    time.Time
}

func (c *clock) start(now time.Time) {
	c.wall = now
	c.advance(now)
}

func (c *clock) advance(now time.Time) {
	c.opened.Store(max(now.UnixNano(), c.opened.Load()+step))
	c.second.Store(now.Unix() * int64(time.Second))
	c.elapsed.Add(int64(max(now.Sub(c.wall), 0)))
	c.wall = now
}

// age returns for how long the table had run when the open interval began.
func (c *clock) age() time.Duration { return time.Duration(c.elapsed.Load()) }
