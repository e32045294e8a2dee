package statshero_test

import (
	"slices"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/translate"
)

type lineKind string

const (
	hit          lineKind = "hit"
	job          lineKind = "job, which may be a decrement"
	reading      lineKind = "reading"
	change       lineKind = "change"
	sample       lineKind = "sample"
	member       lineKind = "member"
	runningTotal lineKind = "running total"
)

var lineKinds = []lineKind{sample, job, hit, reading, change, member, runningTotal}

// line is what a sender meant. n is a sample's weight, and at the second of the line.
type line struct {
	kind    lineKind
	n, at   int64
	stamped bool
}

// course is a value that a gauge or a counter of jobs may have. Where a series may have expired, it has several.
type course struct {
	value, newest int64
	// saved is set if a restart keeps the value.
	saved bool
}

// truth is what has been sent for one series, and what a store has been told of it.
type truth struct {
	kind lineKind
	// sent is the sum of all increments, or a running total.
	sent    int64
	courses []course
	members map[int64]bool
	updated time.Time
	// fresh is set if there has been a line since the last flush that was taken, and used if there has been one since the last restart.
	fresh, used bool
	// mayBeEvicted is set if a small table has reported an eviction since the last check.
	mayBeEvicted bool

	// stored is what the store's points add up to, over all resets. value is what a page must show, if holds is set.
	stored, value int64
	holds         bool
	start, time   int64
}

func newTruth() *truth {
	return &truth{courses: []course{{}}, members: map[int64]bool{}, updated: time.Now()}
}

func (t *truth) take(l line, mayHaveExpired bool) {
	if mayHaveExpired {
		t.courses = append(t.courses, course{})
	}
	t.kind = l.kind
	t.updated = time.Now()
	t.fresh = true
	t.used = true
	switch l.kind {
	case hit, sample:
		t.sent += l.n
	case runningTotal:
		t.sent = l.n
	case member:
		t.members[l.n] = true
	default:
		for i := range t.courses {
			t.courses[i].take(l)
		}
	}
}

func (c *course) take(l line) {
	switch {
	case l.kind == job:
		*c = course{value: c.value + l.n, saved: c.saved || l.n < 0}
	case l.kind == change:
		*c = course{value: c.value + l.n, newest: max(c.newest, l.at), saved: true}
	case !l.stamped || l.at >= c.newest:
		*c = course{value: l.n, newest: l.at, saved: true}
	}
}

// restart forgets what is not saved. In a small table, a value that this run has not used may have had to make room.
func (t *truth) restart(crowded bool) {
	for i, c := range t.courses {
		if !c.saved {
			t.courses[i] = course{}
		}
	}
	if crowded && !t.used {
		t.courses = append(t.courses, course{})
	}
	t.used = false
	t.holds = false
	t.value = 0
	t.time = 0
}

// store takes a point as Prometheus would, which keeps milliseconds and refuses a time that does not rise.
func (t *truth) store(s *simulation, label string, m *translate.Metric, p translate.Point) {
	require.Greater(s, p.Time/1e6, t.time/1e6, "the time of %s", label)
	t.time = p.Time
	n := p.Value.Int64()
	if p.Dist != nil {
		n = int64(p.Dist.Count)
	}
	switch {
	case p.NoValue:
		t.value = 0
	case m.Delta:
		t.stored += n
		t.value += n
	case p.Start != t.start:
		t.stored += n
		t.value = n
	default:
		t.stored += n - t.value
		t.value = n
	}
	t.start = p.Start
	t.holds = !p.NoValue
}

// forgive makes what the store has the truth, for a series that may have lost lines with an eviction. None may count twice.
func (t *truth) forgive(s *simulation, label string) {
	t.mayBeEvicted = false
	t.fresh = t.holds && t.value > 0 && t.kind == member
	switch t.kind {
	case hit, sample:
		require.LessOrEqual(s, t.stored, t.sent, "the total of %s", label)
		t.sent = t.stored
	case runningTotal:
		t.sent = t.value
	default:
		t.courses = append(t.courses, course{}, course{value: t.value}, course{value: t.value, saved: true})
	}
}

// check runs when the store has all that has been sent.
func (t *truth) check(s *simulation, label string) {
	switch {
	case t.kind == hit, t.kind == sample:
		require.Equal(s, t.sent, t.stored, "the total of %s", label)
	case t.kind == member && t.holds:
		require.LessOrEqual(s, t.value, int64(len(t.members)), label) // a refused interval's members are counted apart
		require.Equal(s, t.fresh, t.value > 0, label)
		clear(t.members)
	case !t.holds:
		require.False(s, t.fresh, "%s has no point", label)
	case t.kind == runningTotal:
		require.Equal(s, t.sent, t.value, label)
	default:
		right := slices.DeleteFunc(slices.Clone(t.courses), func(c course) bool { return c.value != t.value })
		require.NotEmpty(s, right, "%s is %d, and not any of %v", label, t.value, t.courses)
	}
}
