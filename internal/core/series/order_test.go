package series

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAPagesOrderIsThatOfAFullSort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var o order[int]
	var entries [12]Entry[int]
	for range 2000 {
		for range random.IntN(10) {
			i := random.IntN(len(entries))
			if e := &entries[i]; e.Order == "" {
				e.Order = string([]byte{"ab"[random.IntN(2)], 'a' + byte(i)})
				o.add(e)
			} else {
				e.Order, o.stale = "", true
			}
		}
		o.settle()
		var got, want []string
		for _, p := range o.sorted {
			got = append(got, p.order)
		}
		for i := range entries {
			if entries[i].Order != "" {
				want = append(want, entries[i].Order)
			}
		}
		slices.Sort(want)
		require.Equal(t, want, got)
	}
}
