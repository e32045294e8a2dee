package problem

import (
	"log/slog"
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/translate"
)

// maxPostponed bounds the memory of a Log. Further collisions are only counted.
const maxPostponed = 100

// Log is a server's throttled log of problems. A collision is reported only once for each series, so
// one that the throttle withholds is logged in a later period. A Log is safe for concurrent use.
type Log struct {
	write    func(message string, fields []slog.Attr)
	throttle Throttle

	mu        sync.Mutex
	postponed []translate.Problem
	// timer runs while postponed is not empty.
	timer *time.Timer
}

// NewLog returns a Log that passes its lines to write.
func NewLog(write func(message string, fields []slog.Attr)) *Log { return &Log{write: write} }

// Report is a translate.Reporter.
func (l *Log) Report(p translate.Problem) {
	if l.logIfAllowed(p) || p.Reason != translate.Collision {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.postponed) == 0 {
		l.timer = time.AfterFunc(period, l.logPostponed)
	}
	if len(l.postponed) < maxPostponed {
		l.postponed = append(l.postponed, p)
	}
}

// Stop discards the postponed collisions.
func (l *Log) Stop() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.timer != nil {
		l.timer.Stop()
	}
	l.postponed = nil
}

func (l *Log) logPostponed() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for len(l.postponed) > 0 && l.throttle.hasRoom(l.postponed[0]) && l.logIfAllowed(l.postponed[0]) {
		l.postponed = l.postponed[1:]
	}
	if len(l.postponed) > 0 {
		l.timer.Reset(period)
	}
}

func (l *Log) logIfAllowed(p translate.Problem) bool {
	ok, withheld := l.throttle.Allow(p)
	if ok {
		l.write(entry(p, withheld))
	}
	return ok
}

// entry returns the message and the fields of a problem. withheld is as Throttle.Allow gives it.
func entry(p translate.Problem, withheld int) (message string, fields []slog.Attr) {
	if p.Uncounted {
		p.Cause += "; more was lost than is counted here, and it cannot be counted"
	}
	fields = []slog.Attr{slog.String("reason", string(p.Reason)), slog.String("cause", Escape(p.Cause))}
	if p.Excerpt != "" {
		fields = append(fields, slog.String("excerpt", Escape(p.Excerpt)))
	}
	if p.Sender != "" {
		fields = append(fields, slog.String("sender", p.Sender))
	}
	if withheld > 0 {
		fields = append(fields, slog.Int("similar_not_logged", withheld))
	}
	if p.Dropped > 0 {
		return "Dropped data", append(fields, slog.Int("dropped", p.Dropped))
	}
	return "Problem with data", fields
}
