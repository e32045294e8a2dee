package problem

import (
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/translate"
)

const (
	period = 10 * time.Second
	burst  = 3
)

// Throttle lets through three problems of each reason every ten seconds. The
// zero value is ready, and safe for concurrent use.
type Throttle struct {
	mu      sync.Mutex
	windows map[class]window
}

// class keeps the many problems of a reason from hiding a loss that no counter shows, or the warning that names their cause.
type class struct {
	reason translate.Reason
	rare   bool
}

func classOf(p translate.Problem) class {
	return class{p.Reason, p.Uncounted || (p.Reason == translate.MaxSeries && p.Dropped == 0)}
}

type window struct {
	start           time.Time
	shown, withheld int
}

// hasRoom reports whether a problem like p could be logged now.
func (t *Throttle) hasRoom(p translate.Problem) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	w := t.windows[classOf(p)]
	return w.shown < burst || time.Since(w.start) >= period
}

// Allow reports whether to log p, and how many of its reason were withheld
// since the last. What the configuration leaves out is never logged.
func (t *Throttle) Allow(p translate.Problem) (ok bool, withheld int) {
	if p.Reason == translate.Filtered {
		return false, 0
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.windows == nil {
		t.windows = map[class]window{}
	}
	c := classOf(p)
	w := t.windows[c]
	if now := time.Now(); now.Sub(w.start) >= period {
		w.start, w.shown = now, 0
	}
	ok = w.shown < burst
	if ok {
		withheld, w.withheld = w.withheld, 0
		w.shown++
	} else {
		w.withheld++
	}
	t.windows[c] = w
	return ok, withheld
}
