package main

import (
	"fmt"
	"log"
	"regexp"
	"runtime"
	"slices"
	"testing"
)

// The quantities of an in-process case, each for one of its units.
const (
	nanos  = "ns"
	allocs = "allocations"
	held   = "bytes held"
)

// trial is a job that handles some units: lines, messages or series.
type trial struct {
	name  string
	units int
	// prepare returns the job. It fails if the job does not give the known result.
	prepare func(units int) (job func() error, _ error)
}

func compareInProcess(selected *regexp.Regexp, r results) error {
	all := slices.DeleteFunc(slices.Concat(decodingTrials(), sdkTrials()), func(t trial) bool { return !selected.MatchString(t.name) })
	if len(all) == 0 {
		return nil
	}
	for round := range *rounds {
		log.Printf("round %d: %d in-process cases", round+1, len(all))
		for _, t := range all {
			if err := t.run(r); err != nil {
				return fmt.Errorf("%s: %w", t.name, err)
			}
		}
	}
	fmt.Printf("\n| In process, for each unit | %s | %s |\n| --- | --- | --- |\n", nanos, allocs)
	for _, t := range all {
		fmt.Printf("| %s | %s | %.1f |\n", t.name, r.spread(t.name, nanos, "%.0f"), r.median(t.name, allocs))
	}
	return nil
}

func liveBytes() float64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc)
}

func (t trial) run(r results) error {
	before := liveBytes()
	job, err := t.prepare(t.units)
	if err == nil {
		err = job() // so that what is timed is a scrape or export after the first
	}
	if err != nil {
		return err
	}
	result := testing.Benchmark(func(b *testing.B) {
		for b.Loop() {
			if e := job(); e != nil {
				err = e
			}
		}
	})
	units := float64(t.units)
	r.add(t.name, nanos, float64(result.NsPerOp())/units)
	r.add(t.name, allocs, float64(result.AllocsPerOp())/units)
	r.add(t.name, held, (liveBytes()-before)/units)
	runtime.KeepAlive(job)
	return err
}

func expect(what string, got, want int) error {
	if got != want {
		return fmt.Errorf("got %d %s, not %d", got, what, want)
	}
	return nil
}
