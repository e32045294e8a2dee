// Package periodic runs a function at intervals, in the background.
package periodic

import (
	"context"
	"sync"
	"time"
)

// Run calls f after each interval, or never if that is 0. stop waits for a call in progress, and may be called more than once.
func Run(interval time.Duration, f func()) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		for tick := time.Tick(interval); ; {
			select {
			case <-tick:
				f()
			case <-ctx.Done():
				return
			}
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}
