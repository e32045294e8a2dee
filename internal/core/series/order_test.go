package series

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/translate"
)

func TestAPagesOrderIsThatOfAFullSortOfItsText(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var o order[int]
	var entries [12]Entry[int]
	values := []string{"", " ", "!", "#", "a", "a!", "a\"", "a\n", "a\\", "a\\n", "aa", "a["}
	for i := range entries {
		entries[i].key = string(ident.AppendAttrs(make([]byte, familyIDSize), translate.Attrs{{Key: "k", Value: values[i]}}))
	}
	text := func(e *Entry[int]) string {
		label := new(labelReader).read(e.layout, e.key)[0]
		return fmt.Sprintf("%s %s=%q", e.layout.name, label.Key, label.Value)
	}
	for range 2000 {
		for range random.IntN(10) {
			if e := &entries[random.IntN(len(entries))]; e.layout == nil {
				e.layout = &layout{name: []string{"a", "ab"}[random.IntN(2)], labels: []labelSource{{label: translate.Attr{Key: []string{"k", "k0", "k_"}[random.IntN(3)]}}}}
				o.add(e)
			} else {
				e.layout, o.stale = nil, true
			}
		}
		o.settle()
		var got, want []string
		for _, p := range o.sorted {
			got = append(got, text(p.entry))
		}
		for i := range entries {
			if entries[i].layout != nil {
				want = append(want, text(&entries[i]))
			}
		}
		slices.Sort(want)
		require.Equal(t, want, got)
	}
}
