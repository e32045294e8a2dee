package main

import (
	"fmt"
	"log"
	"regexp"
	"slices"
	"testing"
)

// The quantities of an in-process case, each for one of its units.
const (
	nanos  = "ns"
	allocs = "allocations"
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
	for round := range *rounds {
		for _, t := range all {
			log.Printf("round %d: %s", round+1, t.name)
			if err := t.run(r); err != nil {
				return fmt.Errorf("%s: %w", t.name, err)
			}
		}
	}
	var rows []string
	for _, t := range all {
		rows = append(rows, fmt.Sprintf("%s | %s | %.1f", t.name, r.spread(t.name, nanos, "%.0f"), r.median(t.name, allocs)))
	}
	printTable(rows, "In process, for each unit", nanos, allocs)
	return nil
}

func (t trial) run(r results) error {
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
	return err
}

func expect(what string, got, want int) error {
	if got != want {
		return fmt.Errorf("got %d %s, not %d", got, what, want)
	}
	return nil
}
