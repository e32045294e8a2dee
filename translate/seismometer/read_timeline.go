package seismometer

import (
	"time"

	"github.com/legacybridge/legacybridge/internal/core/times"
)

// wrongZone is a step back that is more likely a clock than a delay.
const wrongZone = int64(50 * time.Minute)

// timeline tells the late messages of one series from those whose sender's clock
// has stepped back. Back ends show the point with the latest time, so a current
// message must never be older than an earlier one. The zero value is ready.
type timeline struct {
	// The current message: the time that it gave, that of its points, and that of its arrival.
	sent, placed, arrived int64
	// The same of the last message, if it was taken for late.
	lateSent, lateArrived int64
}

// believable returns a message's time, or now if that is too far ahead.
func believable(t, now int64) int64 {
	if t-now > times.MaxAhead {
		return now
	}
	return t
}

// place returns the time for the points of a message that says t and arrives at
// now. newer is set if its value shows that it is no late one, and worse if it
// raises the severity.
func (l *timeline) place(t, now int64, newer, worse bool) (at int64, late bool) {
	const slack = int64(time.Second)
	at = believable(t, now)
	switch back := l.sent - t; {
	case back <= 0, newer:
	case l.sent-l.arrived > slack && (t-now <= slack || back > times.MaxAhead): // the clock was ahead, and has been set
	case worse && back > wrongZone:
	case l.lateSent != 0 && t > l.lateSent && now-l.lateArrived >= (t-l.lateSent)/2: // at a live pace, so not from a spool
	default:
		l.lateSent, l.lateArrived = t, now
		return min(at, l.placed-1), true
	}
	if at <= l.placed && t != l.sent {
		at = l.placed + int64(time.Millisecond) // Prometheus tells no finer times apart
	}
	*l = timeline{sent: t, placed: max(at, l.placed), arrived: now}
	return l.placed, false
}
