package room_test

import (
	"fmt"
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

// house is a table that lists who has left it.
type house struct {
	*room.Table[tenant]
	gone []tenant
	ids  int
}

func newHouse(size int) *house {
	h := new(house)
	h.Table = room.NewTable(translate.Limits{MaxSeries: size, SeriesTTL: time.Hour}, room.Owner[tenant]{
		Name: func(_ string, t *tenant) string { return t.name },
		Attrs: func(t *tenant) translate.Attrs {
			return testkit.Attrs("id", fmt.Sprint(t.id), "site", fmt.Sprint(t.id%2))
		},
		Spare:  func(t *tenant) (int64, bool) { return int64(t.id), t.spare },
		Forget: func(t *tenant) { h.gone = append(h.gone, *t) },
	})
	return h
}

// enter returns how many of n new series get in. Their ids count from 1.
func (h *house) enter(name string, n int) (admitted int) {
	for range n {
		h.ids++
		if t, _ := room.Enter(h.Table, fmt.Append(nil, h.ids), name); t != nil {
			*t = tenant{name: name, id: h.ids}
			admitted++
		}
	}
	return admitted
}

func TestAGroupHasAStarForEachComponentWithADigit(t *testing.T) {
	for name, want := range map[string]string{
		"cart.8412.view": "cart.*.view", "cart.item_12b.view_all": "cart.*.view_all", "cart_8412_view": "cart_*_view",
		"/cart/v1.2/view:count": "/cart/*/view:count", "orders": "orders", "7": "*",
	} {
		assert.Equal(t, want, room.Pattern(name))
	}
	assert.Equal(t, room.GroupOf("a.1.b"), room.GroupOf([]byte("a.x27.b")))
	groups := map[room.Group]string{}
	for _, name := range []string{"a.1.b", "a.x.b", "a_1_b", "a.b.1", "b.1.a", "ab.1", "ba.1", "a.1", "a.1.1", "a..b", "a.b", "a", ""} {
		assert.NotContains(t, groups, room.GroupOf(name), name)
		groups[room.GroupOf(name)] = name
	}
}

func TestTheNewestOfTheLargestGroupGivesWay(t *testing.T) {
	h := newHouse(100)
	assert.Equal(t, 100, h.enter("flood", 200))
	assert.Equal(t, 1, h.enter("other", 1))
	assert.Equal(t, []tenant{{name: "flood", id: 100}}, h.gone)
	assert.Zero(t, h.enter("flood", 10))
	assert.Equal(t, 33, h.enter("second", 100), "34 would be more than half of the 66 that are left")
	h.SetClock(int64(time.Minute))
	assert.Zero(t, h.enter("second", 1))
}

func TestEquallyLargeGroupsGiveWayInTurn(t *testing.T) {
	h := newHouse(40)
	for range 20 {
		h.enter("a", 1)
		h.enter("b", 1)
	}
	left := map[string]int{}
	for _, name := range []string{"c", "d", "e", "f", "g", "h"} {
		h.enter(name, 1)
		left[h.gone[len(h.gone)-1].name]++
	}
	assert.InDeltaMapValues(t, map[string]int{"a": 3, "b": 3}, left, 1)
}

func TestSpareEntriesGiveWayFirstAndOneAtATime(t *testing.T) {
	h := newHouse(100)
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

func TestAFloodInManyGroupsCostsNoMetricFromBeforeIt(t *testing.T) {
	h := newHouse(100)
	h.enter("good", 40)
	for i := range 400 {
		h.SetClock(int64(i) * int64(time.Second) / 10)
		h.enter(string(rune('a'+i%20)), 1)
	}
	assert.Equal(t, 1, h.enter("other", 1))
	for _, left := range h.gone {
		assert.NotEqual(t, "good", left.name)
	}
}

func TestAFloodCostsNoLargerGroupFromBeforeIt(t *testing.T) {
	h := newHouse(1000)
	h.enter("good", 700)
	assert.Equal(t, 300, h.enter("flood", 5000))
	assert.Equal(t, 1, h.enter("other", 1))
	assert.Equal(t, []tenant{{name: "flood", id: 1000}}, h.gone)

	h = newHouse(1000)
	h.enter("good", 800)
	assert.Equal(t, 200, h.enter("flood", 5000))
}

func TestAFloodThatComesFirstGivesWayToAllWhoFollow(t *testing.T) {
	h := newHouse(1000)
	h.enter("flood", 5000)
	for i := range 90 {
		assert.Equal(t, 10, h.enter(string(rune('A'+i)), 10))
	}
	for _, left := range h.gone {
		assert.Equal(t, "flood", left.name)
	}
}

func TestTheWarningComesOnceAMinuteFromFourFifthsFull(t *testing.T) {
	h := newHouse(100)
	h.enter("good", 19)
	h.enter("flood", 60)
	h.Warn(testkit.Strict(t))
	h.enter("flood", 1)
	var problems testkit.Problems
	for second := range 60 {
		h.SetClock(int64(second) * int64(time.Second))
		h.Warn(problems.Report)
	}
	problems.One(t, translate.MaxSeries, `80 series are live, and max_series is 100. The largest group is "flood", with 76% of them, and its attribute "id" has the most values`)
	h.SetClock(int64(time.Minute))
	h.Warn(problems.Report)
	assert.Len(t, problems.All(), 2)

	h.At(0).spare = true
	h.SetClock(int64(time.Hour))
	h.Warn(testkit.Strict(t))
}
