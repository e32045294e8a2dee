package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"sync"
	"time"
)

const (
	tcpBlock = 64 << 10
	// maxLines bounds a run, however fast the machine.
	maxLines = 1_000_000_000
)

// shape is how a client writes its lines.
type shape int

const (
	whole     shape = iota // hits:1|c and wait:42|ms
	fractions              // wait:42.137000|ms
	rated                  // the same with |@0.1
	tagged                 // the same with three DogStatsD tags
	mixed                  // a quarter of the keys in each of those
	framed                 // whole values in Stats Hero frames
)

// traffic is some keys in one shape.
type traffic struct {
	shape           shape
	keys, perPacket int
}

// totals is what must come out of a Collector for some lines. Events are
// increments and samples, weighted by their rates.
type totals struct {
	lines, events int64
	sum           float64
}

func (t *totals) add(u totals) { *t = totals{t.lines + u.lines, t.events + u.events, t.sum + u.sum} }

func (t *totals) equal(u totals) bool { return t.events == u.events && math.Abs(t.sum/u.sum-1) < 1e-6 }

// packet is a frame or datagram, or for TCP a block of them.
type packet struct {
	data []byte
	totals
}

// key returns a key of about 45 bytes, of a shape that the preset matches.
func key(i int) string {
	return fmt.Sprintf("app%02d.application.byRequestType.node%05d.GET", i%100, i/100)
}

// packets returns keys in random order, from a fixed seed. Odd keys are timers,
// with a log-normal distribution around 50 ms.
func (t traffic) packets() []packet {
	random := rand.New(rand.NewPCG(1, 2))
	packets := make([]packet, 2_000_000/t.perPacket)
	for i := range packets {
		p := &packets[i]
		for range t.perPacket {
			t.addLine(p, random.IntN(t.keys), 50*math.Exp(random.NormFloat64()))
		}
		if t.shape == framed {
			p.data = fmt.Appendf(nil, "1|%d\n%s", len(p.data), p.data)
		}
	}
	return packets
}

func (t traffic) addLine(p *packet, k int, ms float64) {
	s := t.shape
	weight := int64(1)
	counter := "c"
	timer := "ms"
	decimals := 6
	if s == mixed {
		s = shape(k / 2 % 4)
	}
	name, fields := key(k), ""
	switch s {
	case framed:
		counter = "m"
		timer = "h"
		decimals = 0
	case whole:
		decimals = 0
	case rated:
		weight, fields = 10, "|@0.1"
	case tagged: // 25 series of each name
		name = fmt.Sprintf("app%02d.request.kind%d", k%100, k/2500)
		fields = fmt.Sprintf("|#env:prod,region:eu-west-%d,route:/items/%d", k/100%5, k/500%5)
	default:
	}
	p.lines++
	p.events += weight
	if k%2 == 0 {
		p.data = fmt.Appendf(p.data, "%s:1|%s%s\n", name, counter, fields)
		return
	}
	unit := math.Pow10(min(decimals, 3))
	ms = math.Floor(ms*unit) / unit
	p.data = fmt.Appendf(p.data, "%s:%.*f|%s%s\n", name, decimals, ms, timer, fields)
	p.sum += ms * float64(weight)
}

func inBlocks(packets []packet) []packet {
	blocks := make([]packet, 1)
	for _, p := range packets {
		if len(blocks[len(blocks)-1].data)+len(p.data) > tcpBlock {
			blocks = append(blocks, packet{})
		}
		b := &blocks[len(blocks)-1]
		b.data = append(b.data, p.data...)
		b.add(p.totals)
	}
	return blocks
}

// sendAll runs several senders at once, and returns what they sent.
func sendAll(senders int, transport, address string, packets []packet, rate float64) (sent totals, err error) {
	var mu sync.Mutex
	var all sync.WaitGroup
	for i := range senders {
		all.Go(func() {
			part, e := send(transport, address, packets[i*len(packets)/senders:(i+1)*len(packets)/senders], rate, *duration)
			mu.Lock()
			defer mu.Unlock()
			sent.add(part)
			err = errors.Join(err, e)
		})
	}
	all.Wait()
	return sent, err
}

// send repeats the packets for the duration, at a rate in lines a second or, if
// that is 0, as fast as they are taken. It returns what it sent.
func send(transport, address string, packets []packet, rate float64, duration time.Duration) (sent totals, _ error) {
	conn, err := new(net.Dialer).DialContext(context.Background(), transport, address)
	if err != nil {
		return sent, err
	}
	defer conn.Close()
	start := time.Now()
	if err := conn.SetDeadline(start.Add(duration + time.Minute)); err != nil {
		return sent, err
	}
	for i := 0; time.Since(start) < duration && sent.lines < maxLines; {
		// It spins rather than sleep, so that datagrams arrive evenly. Bursts
		// would flatter a reader that takes several at once.
		if rate > 0 && float64(sent.lines) > rate*time.Since(start).Seconds() {
			continue
		}
		p := packets[i%len(packets)]
		if _, err := conn.Write(p.data); err != nil {
			return sent, err
		}
		sent.add(p.totals)
		i++
	}
	if want := rate * duration.Seconds(); float64(sent.lines) < 0.98*want {
		return sent, fmt.Errorf("the sender managed %d lines of %.0f", sent.lines, want)
	}
	return sent, nil
}
