package room_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

type tenant struct {
	name  string
	id    int
	spare bool
}

// house is a table of 100 that lists who has left it.
type house struct {
	*room.Table[tenant]
	gone []tenant
	ids  int
}

func newHouse() *house {
	h := new(house)
	h.Table = room.NewTable(translate.Limits{MaxSeries: 100, SeriesTTL: time.Hour}, room.Owner[tenant]{
		Name:   func(_ string, t *tenant) string { return t.name },
		Spare:  func(t *tenant) (int64, bool) { return int64(t.id), t.spare },
		Forget: func(t *tenant) { h.gone = append(h.gone, *t) },
	})
	h.SetClock(1)
	return h
}

// write reports whether a series is in the table, or gets in.
func (h *house) write(name string, id int) bool {
	t, added := room.Enter(h.Table, fmt.Append(nil, name, id), name, func() room.Newcomer {
		return room.Newcomer{Name: name, Attrs: testkit.Attrs("id", fmt.Sprint(id), "site", fmt.Sprint(id%2))}
	})
	if added {
		*t = tenant{name: name, id: id}
	}
	return t != nil
}

// enter returns how many of n new series get in. Their ids count from 1.
func (h *house) enter(name string, n int) (admitted int) {
	for range n {
		h.ids++
		if h.write(name, h.ids) {
			admitted++
		}
	}
	return admitted
}

// interval begins the nth second, and writes the series of one metric that have the ids from 1 to last.
func (h *house) interval(n int, name string, last int) {
	h.SetClock(int64(n) * int64(time.Second))
	for id := 1; id <= last; id++ {
		h.write(name, id)
	}
}

func TestNamesThatDifferOnlyInComponentsWithDigitsAreOneGroup(t *testing.T) {
	assert.Equal(t, room.GroupOf("a.1.b"), room.GroupOf("a.x27.b"))
	groups := map[room.Group]string{}
	for _, name := range []string{"a.1.b", "a.x.b", "a_1_b", "a.b.1", "b.1.a", "ab.1", "ba.1", "a.1", "a.1.1", "a..b", "a.b", "a", ""} {
		assert.NotContains(t, groups, room.GroupOf(name), name)
		groups[room.GroupOf(name)] = name
	}
}

func TestAFirstLineEvictsTheNewestOfAFlood(t *testing.T) {
	h := newHouse()
	h.enter("good", 75)
	assert.Equal(t, 25, h.enter("flood", 200), "a larger group in its first interval is no victim")
	assert.Equal(t, 1, h.enter("other", 1))
	assert.Equal(t, []tenant{{name: "flood", id: 100}}, h.gone)
	assert.Zero(t, h.enter("flood", 10))
}

func TestASeriesThatReturnsGetsInHoweverFastTheFloodIs(t *testing.T) {
	h := newHouse()
	h.interval(1, "flood", 100)
	h.interval(2, "flood", 100)
	assert.False(t, h.write("good", 1), "no series that is written in every interval is evicted for a first line")
	assert.False(t, h.write("good", 1), "nor for another line of that interval")
	h.interval(3, "flood", 200_000)
	assert.True(t, h.write("good", 1))
	assert.Equal(t, []tenant{{name: "flood", id: 100}}, h.gone)
}

func TestAFewRareSeriesDoNotFeedAFloodThatReturns(t *testing.T) {
	h := newHouse()
	h.interval(1, "version", 3)
	for n := 2; n < 10; n++ {
		h.interval(n, "flood", 300)
	}
	assert.Empty(t, h.gone)
}

func TestSpareEntriesAreEvictedFirstAndOneAtATime(t *testing.T) {
	h := newHouse()
	h.enter("flood", 100)
	for t := range h.All {
		t.spare = t.id == 7 || t.id == 3
	}
	assert.Equal(t, 1, h.enter("other", 1))
	assert.Equal(t, []tenant{{"flood", 3, true}}, h.gone)
	h.At(50).spare = true
	h.Ended(50)
	assert.Equal(t, 2, h.enter("flood", 5))
	assert.Equal(t, []tenant{{"flood", 51, true}, {"flood", 7, true}}, h.gone[1:])
}

func TestTheWarningComesOnceAMinuteFromFourFifthsFull(t *testing.T) {
	h := newHouse()
	h.enter("good", 19)
	h.enter("flood", 60)
	h.Warn(testkit.Strict(t))
	h.enter("flood", 1)
	var problems testkit.Problems
	for second := range 60 {
		h.SetClock(1 + int64(second)*int64(time.Second))
		h.Warn(problems.Report)
	}
	problems.One(t, translate.MaxSeries, `80 series are live, and max_series is 100. Of the new series, 100% are "flood", whose attribute "id" has the most values`)
	h.SetClock(1 + int64(time.Minute))
	h.Warn(problems.Report)
	assert.Len(t, problems.All(), 2)

	h.At(0).spare = true
	h.SetClock(int64(time.Hour))
	h.Warn(testkit.Strict(t))
}

func TestTheWarningNamesAFloodThatIsAllRefused(t *testing.T) {
	h := newHouse()
	h.interval(1, "good", 100)
	h.Warn(testkit.Ignore)
	h.interval(61, "good", 100)
	assert.Zero(t, h.enter("flood", 50))
	var problems testkit.Problems
	h.Warn(problems.Report)
	problems.One(t, translate.MaxSeries, `100% are "flood"`)
}

func TestAFloodOfLongKeysEvictsNoOldSeriesAndIsNamed(t *testing.T) {
	h, long := newHouse(), strings.Repeat("x", 15_000)
	var problems testkit.Problems
	for n := 1; n < 10; n++ {
		h.interval(n, "good", 70)
		if n > 2 {
			h.interval(n, long, 20)
		}
		h.Warn(problems.Report)
	}
	assert.Empty(t, h.gone)
	problems.One(t, translate.MaxSeries, `with 1 KiB for the name and attributes of each. Of the new series, 100% are "xxx`)
}
