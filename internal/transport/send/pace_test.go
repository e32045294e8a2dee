package send

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/translate/statshero"
)

// pace returns how long n datagrams take, and the most that wait for a reader
// that takes 3,000 a second.
func pace(t *testing.T, p pacer, n int, deadline time.Time) (took time.Duration, backlog float64) {
	began := time.Now()
	waiting, last := 0.0, began
	for left := n; left > 0; left-- {
		p.wait(t.Context(), left, deadline)
		waiting, last = max(waiting-3000*time.Since(last).Seconds(), 0)+1, time.Now()
		backlog = max(backlog, waiting)
	}
	return time.Since(began), backlog
}

func TestPacing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const linuxDefaultBuffer = 212_992 / 2304 // in full datagrams
		_, backlog := pace(t, newPacer(Config{}, nil), 50_000/6, time.Now().Add(4*time.Second))
		assert.Less(t, backlog, float64(linuxDefaultBuffer), "50,000 lines of 234 bytes")

		took, _ := pace(t, newPacer(Config{}, nil), 100_000, time.Now().Add(time.Second))
		assert.LessOrEqual(t, took, time.Second, "a deadline")
		took, _ = pace(t, newPacer(Config{}, nil), 250_000, time.Time{})
		assert.Less(t, took, 11*time.Second, "batch after batch, which at the default rate would take 100 s")
		took, _ = pace(t, newPacer(Config{Behind: func() bool { return true }}, nil), 100_000, time.Time{})
		assert.Zero(t, took, "a queue that is filling")
		took, _ = pace(t, newPacer(Config{PacketRate: 100}, nil), 1000, time.Now().Add(time.Second))
		assert.InDelta(t, 10, took.Seconds(), 0.05, "a rate that is set")
		original, err := statshero.NewEncoder(statshero.EncoderConfig{Dialect: statshero.StatsD})
		require.NoError(t, err)
		took, _ = pace(t, newPacer(Config{}, original), 1000, time.Time{})
		assert.InDelta(t, 2.5, took.Seconds(), 0.05, "the original StatsD")
	})
}
