package main

import (
	"fmt"
	"math"
)

// printTargets prints each target whose cases were run.
func (r results) printTargets() {
	fmt.Println("\n| Target | Needed | Measured | |\n| --- | --- | --- | --- |")
	row := func(name string, value float64, comparison string, bound float64) {
		if math.IsNaN(value) {
			return
		}
		verdict := "met"
		if (comparison == "≥" && value < bound) || (comparison == "≤" && value > bound) {
			verdict = "**missed**"
		}
		fmt.Printf("| %s | %s %g | %.2f | %s |\n", name, comparison, bound, value, verdict)
	}
	ratio := func(a, b, quantity string) float64 { return r.median(a, quantity) / r.median(b, quantity) }

	row("TCP: lines per CPU second, times the peer's", ratio("tcp ours", "tcp peer", speed), "≥", 10)
	row("UDP at 1 M lines/s: the same", ratio("udp 1M ours", "udp 1M peer", speed), "≥", 4)
	row("UDP at 0.2 M lines/s: the same", ratio("udp 0.2M ours", "udp 0.2M peer", speed), "≥", 4)
	row("UDP at 1 M lines/s: % lost", r.median("udp 1M ours", lost), "≤", 0.1)
	for _, base := range []string{"tcp", "udp 1M"} {
		for _, rules := range []string{"preset", "100 rules"} {
			row(base+", "+rules+": speed, times that with none", ratio(base+" ours, "+rules, base+" ours", speed), "≥", 0.9)
		}
		row(base+": peak memory, times the peer's", ratio(base+" ours", base+" peer", peak), "≤", 1)
	}
	row("10 times the keys: time per line, times", ratio("tcp ours", "tcp ours, 10x keys", speed), "≤", 2)
	row("10 times the keys: memory per series, times", ratio("tcp ours, 10x keys", "tcp ours", growth)/10, "≤", 2)

	for _, c := range []struct {
		name  string
		times float64
	}{{"seismometer decode", 4}, {"glo decode", 4}, {"artedi decode", 3}} {
		row(c.name+": speed, times the peer's", ratio(c.name+" peer", c.name+" ours", nanos), "≥", c.times)
	}
	for _, format := range []string{"glo", "artedi"} {
		name := format + " decode ours"
		row(format+", 10 times the page: time per series, times", ratio(name+", 10x", name, nanos), "≤", 2)
		row(format+", 10 times the page: memory per series, times", ratio(name+", 10x", name, held), "≤", 2)
	}
	for _, c := range [][2]string{{"statshero", "stdoutmetric"}, {"seismometer", "stdoutmetric"}, {"glo", "prometheus"}, {"artedi", "prometheus"}} {
		row(c[0]+" SDK exporter: speed, times "+c[1]+"'s", ratio("sdk "+c[1], "sdk "+c[0], nanos), "≥", 1)
	}
}
