package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"time"
)

const (
	linesPerPacket = 20
	tcpBlock       = 64 << 10
	// maxLines bounds a run, however fast the machine.
	maxLines = 1_000_000_000
)

// totals is what must come out of a Collector for some lines.
type totals struct {
	lines, counted, samples, sum int64
}

func (t *totals) add(u totals) {
	*t = totals{t.lines + u.lines, t.counted + u.counted, t.samples + u.samples, t.sum + u.sum}
}

// packet is a frame or datagram, or for TCP a block of them.
type packet struct {
	data []byte
	totals
}

// key returns a key of about 45 bytes, of a shape that the preset matches.
func key(i int) string {
	return fmt.Sprintf("app%02d.application.byRequestType.node%05d.GET", i%100, i/100)
}

// makeTraffic returns packets of keys in random order. Odd keys are timers, with
// a log-normal distribution around 50 ms. The seed is fixed, so both dialects
// carry the same measurements.
func makeTraffic(keys int, statsd bool) []packet {
	random := rand.New(rand.NewPCG(1, 2))
	packets := make([]packet, 2_000_000/linesPerPacket)
	meter, timer := "m", "h"
	if statsd {
		meter, timer = "c", "ms"
	}
	for i := range packets {
		p := &packets[i]
		for p.lines = 0; p.lines < linesPerPacket; p.lines++ {
			if k := random.IntN(keys); k%2 == 0 {
				p.data = fmt.Appendf(p.data, "%s:1|%s\n", key(k), meter)
				p.counted++
			} else {
				ms := int64(50 * math.Exp(random.NormFloat64()))
				p.data = fmt.Appendf(p.data, "%s:%d|%s\n", key(k), ms, timer)
				p.samples, p.sum = p.samples+1, p.sum+ms
			}
		}
		if !statsd {
			p.data = fmt.Appendf(nil, "1|%d\n%s", len(p.data), p.data)
		}
	}
	return packets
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

// send repeats the packets for a time, at a rate in lines a second or, if that
// is 0, as fast as they are taken. It returns what it sent.
func send(transport, address string, packets []packet, rate float64, d time.Duration) (sent totals, _ error) {
	conn, err := new(net.Dialer).DialContext(context.Background(), transport, address)
	if err != nil {
		return sent, err
	}
	defer conn.Close()
	start := time.Now()
	if err := conn.SetDeadline(start.Add(d + time.Minute)); err != nil {
		return sent, err
	}
	for i := 0; time.Since(start) < d && sent.lines < maxLines; {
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
	if want := rate * d.Seconds(); float64(sent.lines) < 0.98*want {
		return sent, fmt.Errorf("the sender managed %d lines of %.0f", sent.lines, want)
	}
	return sent, nil
}
