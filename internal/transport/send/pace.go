package send

import (
	"cmp"
	"context"
	"math"
	"time"
)

const (
	// usualRate suits a reader that takes 3,000 datagrams a second.
	usualRate = 2500
	// burst is a third of the datagrams that Linux's default buffer holds.
	burst = 32
	// After sending without a pause for longestBusy, the default rate doubles each second.
	longestBusy = 4 * time.Second
)

// pacer spaces UDP datagrams, so that a reader's buffer does not overflow. A rate
// that the user has set is kept. The default gives way to deadlines and backlogs.
type pacer struct {
	// rate is the user's, or 0.
	rate, defaultRate int
	behind            func() bool
	// next is when the next datagram is due, and last when one went.
	next, last, busySince time.Time
}

// slowReader is an Encoder whose format's servers may take fewer datagrams a second than is usual.
type slowReader interface{ PacketRate() int }

func newPacer(cfg Config, encoder Encoder) pacer {
	p := pacer{rate: cfg.PacketRate, defaultRate: usualRate, behind: cfg.Behind}
	if slow, ok := encoder.(slowReader); ok {
		p.defaultRate = cmp.Or(slow.PacketRate(), usualRate)
	}
	return p
}

// wait returns when the next of left datagrams may go. They should all have
// gone by deadline, if that is set. It reports whether it had to give way.
func (p *pacer) wait(ctx context.Context, left int, deadline time.Time) (hurried bool) {
	now := time.Now()
	if now.Sub(p.last) > 100*time.Millisecond {
		p.busySince = now
	}
	gap := time.Second / time.Duration(p.defaultRate)
	if p.rate > 0 {
		gap = time.Second / time.Duration(p.rate)
	} else {
		usual := gap
		gap = time.Duration(float64(gap) * math.Exp2(-max((now.Sub(p.busySince)-longestBusy).Seconds(), 0)))
		if !deadline.IsZero() {
			gap = min(gap, max(deadline.Sub(now), 0)/time.Duration(left))
		}
		if p.behind != nil && p.behind() {
			gap = 0
		}
		hurried = gap < usual*5/6 && left > burst
	}
	if earliest := now.Add(-min(burst*gap, 20*time.Millisecond)); p.next.Before(earliest) || gap == 0 {
		p.next = earliest
	}
	if early := p.next.Sub(now); early > time.Millisecond {
		select {
		case <-time.After(early):
		case <-ctx.Done():
		}
	}
	p.next, p.last = p.next.Add(gap), now
	return hurried
}
