package translate_test

import (
	"fmt"
	"net/netip"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/glo"
	"github.com/legacybridge/legacybridge/translate/seismometer"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// everyFormat returns a function that gives a batch to a new writer of each format.
func everyFormat(t *testing.T, limits translate.Limits) func([]translate.Resource) {
	text, err := artedi.NewPage(artedi.PageConfig{Limits: limits})
	require.NoError(t, err)
	json, err := glo.NewPage(glo.PageConfig{Limits: limits})
	require.NoError(t, err)
	lines, err := statshero.NewEncoder(statshero.EncoderConfig{Limits: limits})
	require.NoError(t, err)
	messages, err := seismometer.NewEncoder(seismometer.EncoderConfig{Limits: limits})
	require.NoError(t, err)
	report := func(p translate.Problem) { require.Zero(t, p.Dropped, p) }
	return func(batch []translate.Resource) {
		text.Update(batch, report)
		json.Update(batch, report)
		lines.Encode(batch, report)
		lines.Commit()
		messages.Encode(batch, report)
		messages.Commit()
	}
}

// levelsOff runs a step every 20 minutes, and requires that a second and third day add little to the memory of the first.
func levelsOff(t *testing.T, start func(t *testing.T) (step func(n int))) {
	live := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // the first only marks unique handles as unused
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	synctest.Test(t, func(t *testing.T) {
		const day = 24 * 3
		empty, step := live(), start(t)
		var firstDay float64
		for n := range 3 * day {
			step(n)
			time.Sleep(20 * time.Minute)
			if n == day-1 {
				firstDay = live() - empty
			}
		}
		assert.Less(t, live()-empty, 1.25*firstDay)
		runtime.KeepAlive(step)
	})
}

func TestMemoryLevelsOffWhileKeysComeAndGo(t *testing.T) {
	levelsOff(t, func(t *testing.T) func(int) {
		limits := translate.Limits{MaxSeries: 200}
		a, err := statshero.NewAggregator(statshero.AggregatorConfig{Temporality: statshero.Cumulative, Limits: limits}, time.Now())
		require.NoError(t, err)
		write := everyFormat(t, translate.Limits{})
		return func(n int) {
			for i := range 10 {
				a.ReadDatagram(fmt.Appendf(nil, "hits.%d.%d:1|c\nwait:%[2]d|ms|#job:%[1]d-%[2]d", n, i), netip.AddrPort{}, testkit.Strict(t))
			}
			a.Flush(time.Now(), func(batch []translate.Resource) bool {
				write(batch)
				return true
			})
		}
	})
}

func TestMemoryLevelsOffWhileReplicasComeAndGo(t *testing.T) {
	levelsOff(t, func(t *testing.T) func(int) {
		write := everyFormat(t, translate.Limits{})
		return func(n int) {
			for i := range 150 {
				metrics := []translate.Metric{testkit.Counter("hits", translate.Int(5)), testkit.Histogram("wait", []float64{1, 10}, 3), testkit.Gauge("load", translate.Int(1))}
				for _, m := range metrics {
					m.Points[0].Start, m.Points[0].Time = time.Now().UnixNano(), time.Now().UnixNano()+1
				}
				write([]translate.Resource{{Attrs: testkit.Attrs("service.name", "shop", "service.instance.id", fmt.Sprint(n, "-", i)), Metrics: metrics}})
			}
		}
	})
}

// An idle total is kept, but gives way to a new series, so it must not make a component look full.
func TestIdleSeriesAreNotLive(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limits := translate.Limits{MaxSeries: 2}
		a, err := statshero.NewAggregator(statshero.AggregatorConfig{Limits: limits}, time.Now())
		require.NoError(t, err)
		page, err := artedi.NewPage(artedi.PageConfig{Limits: limits})
		require.NoError(t, err)
		messages, err := seismometer.NewDecoder(seismometer.DecoderConfig{Limits: limits})
		require.NoError(t, err)
		step := func(statsD, plain string) (live [3]int) {
			a.ReadDatagram([]byte(statsD), netip.AddrPort{}, testkit.Strict(t))
			a.Flush(time.Now(), func(batch []translate.Resource) bool { return page.Update(batch, testkit.Strict(t)) > 0 })
			if plain != "" {
				messages.Read([]byte(plain), netip.AddrPort{}, testkit.Strict(t))
			}
			messages.Take()
			live[0], _ = a.LiveSeries()
			live[1], _ = page.LiveSeries()
			live[2], _ = messages.LiveSeries()
			return live
		}
		assert.Equal(t, [3]int{2, 2, 2}, step("a:1|c\nb:1|c", "a 1 1\nb 1 1"))
		time.Sleep(2 * time.Hour)
		assert.Equal(t, [3]int{0, 0, 0}, step("", ""))
		assert.Equal(t, [3]int{1, 1, 1}, step("c:1|c", "c 1 1"))
	})
}
