package room_test

import (
	"maps"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

var oneMetric = room.Owner[int]{Name: func(string, *int) string { return "metric" }}

func enter(table *room.Table[int], key []byte) (value *int, added bool) {
	return room.Enter(table, key, "metric", func() room.Newcomer { return room.Newcomer{Name: "metric"} })
}

func TestATableBehavesAsABoundedMap(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		const most = 4
		table, want := room.NewTable(translate.Limits{MaxSeries: most, SeriesTTL: time.Hour}, oneMetric), map[string]int{}
		for i, key := range rapid.SliceOfN(rapid.SampledFrom([]string{"", "a", "b", "c", "d", "e", "purge"}), 50, 200).Draw(t, "keys") {
			if key == "purge" {
				table.DeleteFunc(func(v *int) bool { return *v%2 == 0 })
				maps.DeleteFunc(want, func(_ string, v int) bool { return v%2 == 0 })
				continue
			}
			old, known := want[key]
			v, added := enter(table, []byte(key))
			if !known && len(want) == most {
				require.Nil(t, v)
				continue
			}
			require.Equal(t, !known, added)
			require.Equal(t, old, *v)
			*v, want[key] = i, i
		}
	})
}

func TestLongKeysFillATableEarly(t *testing.T) {
	table := room.NewTable(translate.Limits{MaxSeries: 100, SeriesTTL: time.Hour}, oneMetric)
	_, added := enter(table, make([]byte, 1<<20))
	require.True(t, added)
	v, _ := enter(table, []byte("next"))
	require.Nil(t, v)
}

// With 32-bit hashes, about 19 pairs of 400,000 keys collide.
func TestKeysWithOneHashStayApart(t *testing.T) {
	const keys = 400_000
	table := room.NewTable(translate.Limits{MaxSeries: keys, SeriesTTL: time.Hour}, oneMetric)
	for i := range keys {
		v, _ := enter(table, strconv.AppendInt(nil, int64(i), 10))
		*v = i
	}
	table.DeleteFunc(func(v *int) bool { return *v%2 == 0 })
	for i := range keys {
		if v := table.Peek(strconv.AppendInt(nil, int64(i), 10)); (v == nil) != (i%2 == 0) || (v != nil && *v != i) {
			require.Failf(t, "wrong entry", "key %d has %v", i, v)
		}
	}
}
