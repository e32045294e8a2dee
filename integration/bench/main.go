// Bench measures legacybridge beside its peers, in one run, and prints the
// tables of docs/performance.md. It runs in the integration directory, on Linux,
// and sends only to loopback.
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"regexp"
	"runtime/pprof"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	rounds   = flag.Int("rounds", 3, "how often each case runs; the median is reported")
	duration = flag.Duration("duration", 8*time.Second, "how long a Collector is sent traffic")
	only     = flag.String("only", "", "run only the cases whose name matches this `regexp`")
	bare     = flag.String("bare", "", "only count the datagrams that come to this `address`, as the limit of any UDP reader")
	profile  = flag.String("cpuprofile", "", "write a profile of the in-process cases to this `file`")
)

func main() {
	testing.Init()
	flag.Parse()
	log.SetFlags(0)
	if err := run(); err != nil {
		log.Fatal("bench: ", err)
	}
}

func run() error {
	if *bare != "" {
		return countDatagrams(*bare)
	}
	selected, err := regexp.Compile(*only)
	if err != nil {
		return err
	}
	if *rounds < 1 {
		return errors.New("-rounds must be positive")
	}
	if *profile != "" {
		f, err := os.Create(*profile)
		if err != nil {
			return err
		}
		defer f.Close()
		if err := pprof.StartCPUProfile(f); err != nil {
			return err
		}
		defer pprof.StopCPUProfile()
	}
	r := results{}
	return errors.Join(compareInProcess(selected, r), compareReceivers(selected, r), compareJobs(selected, r), compareMemory(selected),
		compareBusy(selected), compareShipped(selected))
}

// printTable prints a Markdown table, if there are any rows.
func printTable(rows []string, columns ...string) {
	if len(rows) > 0 {
		fmt.Printf("\n| %s |\n|%s\n| %s |\n", strings.Join(columns, " | "), strings.Repeat(" --- |", len(columns)), strings.Join(rows, " |\n| "))
	}
}

// results holds each round's figure under "case: quantity".
type results map[string][]float64

func (r results) add(name, quantity string, v float64) {
	r[name+": "+quantity] = append(r[name+": "+quantity], v)
}

func (r results) median(name, quantity string) float64 {
	values := slices.Sorted(slices.Values(r[name+": "+quantity]))
	if len(values) == 0 {
		return math.NaN()
	}
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// spread returns the median with the range of the rounds.
func (r results) spread(name, quantity, format string) string {
	values := r[name+": "+quantity]
	return fmt.Sprintf(format+" ("+format+"–"+format+")", r.median(name, quantity), slices.Min(values), slices.Max(values))
}
