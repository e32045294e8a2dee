package times_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/core/times"
	"github.com/legacybridge/legacybridge/translate"
)

func TestAClockGivesStartTimes(t *testing.T) {
	var totals times.Clock
	at := func(t, total int64) int64 { return totals.Cumulative(t, translate.Int(total)) }
	assert.Equal(t, []int64{100, 100, 100, 201}, []int64{at(100, 5), at(200, 9), at(150, 7), at(300, 1)}, "first, grown, late, restarted")
	assert.True(t, totals.Rose(translate.Int(2)))

	var deltas times.Clock
	span := func(t int64) [2]int64 {
		start, end, _ := deltas.Delta(t, 10)
		return [2]int64{start, end}
	}
	assert.Equal(t, [][2]int64{{90, 100}, {100, 150}, {150, 151}}, [][2]int64{span(100), span(150), span(120)})

	var page times.Clock
	page.Scraped(100, translate.Int(5))
	start, end := page.Scraped(100, translate.Int(1))
	assert.Equal(t, [2]int64{101, 102}, [2]int64{start, end}, "a restart shows although the server's clock stands still")
}
