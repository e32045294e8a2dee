package send

import (
	"sync/atomic"
	"time"
)

// stalledAfter is how long a destination may take nothing before it counts as stalled.
const stalledAfter = time.Second

// progress holds since when a Sender has been waiting for its destination, or nil.
type progress struct{ since atomic.Pointer[time.Time] }

// waiting begins a wait, unless one is going on.
func (p *progress) waiting() { p.since.CompareAndSwap(nil, new(time.Now())) }

// answered ends the wait: the destination has taken data, or has refused at once.
func (p *progress) answered() { p.since.Store(nil) }

// Stalled returns for how long the destination has taken nothing of what waits for it, or 0 if that is less than a second.
func (s *Sender) Stalled() time.Duration {
	if since := s.progress.since.Load(); since != nil && time.Since(*since) >= stalledAfter {
		return time.Since(*since)
	}
	return 0
}

// IfStalled calls f if the Sender is waiting for its destination now, once that same wait
// has lasted a second. It returns a function that calls this off.
func (s *Sender) IfStalled(f func()) (stop func()) {
	since := s.progress.since.Load()
	if since == nil {
		return func() {}
	}
	timer := time.AfterFunc(stalledAfter-time.Since(*since), func() {
		if s.progress.since.Load() == since {
			f()
		}
	})
	return func() { timer.Stop() }
}
