package aggregate

import (
	"math"
	"runtime"
	"strconv"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
)

// taken returns a kind's next point, at a second.
func taken(k kind, cumulative bool, second int64) point {
	p := point{form: k.form(cumulative), time: second * 1e9}
	k.take(&p, time.Duration(p.time))
	return p
}

func TestACounterCarriesARatesRemainderUntilItsFirstFraction(t *testing.T) {
	var c counter
	c.add(translate.Int(1), 2.5)
	first := taken(&c, false, 1)
	assert.Equal(t, translate.Int(2), first.value)

	c.allowFractions()
	c.add(translate.Float(0.25), 1)
	second := taken(&c, false, 2)
	assert.Equal(t, translate.Float(0.75), second.value)
	c.join(first, &second)
	assert.Equal(t, translate.Float(2.75), second.value)

	c.add(translate.Int(1), 1)
	assert.Equal(t, translate.Float(1), taken(&c, false, 3).value)
	assert.Equal(t, translate.Float(3.75), taken(&c, true, 4).value)
}

func TestACounterIsSmall(t *testing.T) {
	assert.LessOrEqual(t, unsafe.Sizeof(Series{})+unsafe.Sizeof(counter{}), uintptr(160))
}

func TestALevelHasAllItsCountersLines(t *testing.T) {
	var c counter
	c.add(translate.Int(5), 1)
	taken(&c, false, 1)
	c.add(translate.Int(-2), 1)
	l := (*level)(&c)
	l.rescale(1, 1000)
	p := taken(l, false, 2)
	assert.Equal(t, form{kind: translate.Sum}, p.form)
	assert.Equal(t, translate.Int(3000), p.value)
}

func TestAReaderStartsAgainIfAnyLineFell(t *testing.T) {
	var r reader
	var starts []int64
	for second, totals := range [][]int64{{100}, {150}, {2, 200}, {}} {
		for _, total := range totals {
			r.read(translate.Int(total))
		}
		starts = append(starts, taken(&r, false, int64(second+1)).start)
	}
	assert.Equal(t, []int64{1e9, 1e9, 2e9 + 1, 2e9 + 1}, starts)
}

func TestAGaugeGoesByItsNewestReading(t *testing.T) {
	var g gauge
	g.read(Value{Number: translate.Int(7)}, 100)
	g.read(Value{Number: translate.Int(-2), Relative: true}, 50)
	assert.Equal(t, translate.Int(5), taken(&g, false, 1).value)
	assert.Equal(t, []bool{true, false}, []bool{g.supersedes(99), g.supersedes(100)})

	g.read(Value{}, time.Now().Add(time.Hour).UnixNano())
	assert.False(t, g.supersedes(100), "the clock has stepped back")
}

func TestBucketsAddUpOnlyIfCumulative(t *testing.T) {
	for cumulative, want := range map[bool][]uint64{false: {0, 2}, true: {1, 2}} {
		b := newBuckets(new(mapping.Rule), []float64{5})
		b.record([]float64{1}, 1)
		first := taken(&b, cumulative, 1)
		record(&b, &Feed{Weight: 2.5}, []float64{9})
		second := taken(&b, cumulative, 2)
		assert.Equal(t, want, second.dist.Counts)
		b.join(first, &second)
		assert.Equal(t, []uint64{1, 2}, second.dist.Counts)
		assert.Equal(t, []bool{true, false, false}, []bool{
			b.follow(new(mapping.Rule), []float64{5}), b.follow(new(mapping.Rule), nil), b.follow(&mapping.Rule{Summary: new(mapping.Summary)}, []float64{5}),
		})
	}
}

func TestASummarysQuantilesAgeAndItsCountDoesNot(t *testing.T) {
	settings := mapping.Summary{Quantiles: []float64{0.5}, MaxAge: 20 * time.Second, AgeBuckets: 2}
	s := newSummary(&settings, 0)
	s.record([]float64{4}, 3)
	assert.Equal(t, []translate.Quantile{{Quantile: 0.5, Value: 4}}, taken(&s, false, 1).dist.Quantiles)
	assert.Equal(t, []bool{false, true}, []bool{s.moves(9 * time.Second), s.moves(10 * time.Second)})
	aged := taken(&s, false, 20).dist
	assert.True(t, math.IsNaN(aged.Quantiles[0].Value))
	assert.EqualValues(t, 3, aged.Count)

	other, longer := settings, settings
	other.Quantiles = []float64{0.9}
	longer.MaxAge = time.Hour
	assert.Equal(t, []bool{true, false, false}, []bool{
		s.follow(&mapping.Rule{Summary: &other}, nil), s.follow(&mapping.Rule{Summary: &longer}, nil), s.follow(new(mapping.Rule), nil),
	})
}

func TestASetIsEmptyAfterEachPoint(t *testing.T) {
	s := set{sets: new(sets)}
	for _, member := range []string{"a", "b", "a"} {
		s.add([]byte(member))
	}
	first := taken(&s, false, 1)
	assert.True(t, s.moves(0))
	second := taken(&s, false, 2)
	assert.False(t, s.moves(0))
	assert.Equal(t, []int64{2, 0, 0}, []int64{first.value.Int64(), second.value.Int64(), s.members.Load()})
	s.join(first, &second)
	assert.Equal(t, translate.Int(2), second.value)
}

func TestASetGivesUpTheMemoryOfMembersThatHaveLeft(t *testing.T) {
	heap := func() int {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int(m.HeapAlloc)
	}
	before, v := heap(), set{sets: &sets{span: 10 * time.Second}}
	for i := range 100_000 {
		v.add(strconv.AppendInt(nil, int64(i), 10))
	}
	for second := range 12 {
		v.add([]byte("stays"))
		v.date(time.Duration(second) * time.Second)
	}
	assert.Less(t, heap()-before, 100_000, "a byte for each")
	assert.Len(t, v.hashes, 1)
}
