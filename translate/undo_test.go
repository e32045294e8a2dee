package translate_test

import (
	"iter"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/seismometer"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

type pushEncoder interface {
	Encode(batch []translate.Resource, report translate.Reporter) iter.Seq[translate.Packet]
	Commit()
}

// push returns a batch's bytes and what was dropped of it, and commits the batch.
func push(e pushEncoder, batch []translate.Resource) string {
	var out strings.Builder
	for packet := range e.Encode(batch, func(p translate.Problem) {
		if p.Dropped > 0 {
			out.WriteString(p.Error() + "\n")
		}
	}) {
		out.Write(packet.Data)
	}
	e.Commit()
	return out.String()
}

// anyReport draws from so few writers, names and times that reports keep meeting each other's state.
func anyReport(t *rapid.T, began int64) []translate.Resource {
	report := shop(rapid.SampledFrom([]string{"", "a", "b"}).Draw(t, "instance"))
	for range rapid.IntRange(1, 4).Draw(t, "metrics") {
		end := unix() - rapid.SampledFrom([]int64{0, 0, 0, 20}).Draw(t, "delay")
		start := rapid.SampledFrom([]int64{began - day, began + 1, end - 10}).Draw(t, "start")
		n := rapid.Int64Range(0, 9).Draw(t, "value")
		m := rapid.SampledFrom([]translate.Metric{
			level(start, end, n), reading(end, n), total("req.all", start, end, n), total("req all", start, end, n),
			testkit.During(start, end, testkit.Counter("cost", translate.Float(float64(n)/4))),
			testkit.During(start, end, testkit.Histogram("wait", []float64{5}, make([]float64, n)...)),
		}).Draw(t, "metric")
		m.Points[0].Attrs = rapid.SampledFrom([]translate.Attrs{nil, nil, testkit.Attrs("k", "a"), testkit.Attrs("k", "b"), testkit.Attrs("k", "c")}).Draw(t, "attrs")
		m.Delta = rapid.IntRange(0, 3).Draw(t, "delta") == 3
		m.Points[0].NoValue = rapid.IntRange(0, 7).Draw(t, "end") == 7
		report[0].Metrics = append(report[0].Metrics, m)
	}
	return report
}

func TestABatchThatIsNeverCommittedLeavesNoTrace(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		rapid.SyncTest(t, func(t *rapid.T) {
			limits := translate.Limits{
				MaxSeries: rapid.SampledFrom([]int{3, 7, 100}).Draw(t, "max_series"),
				SeriesTTL: rapid.SampledFrom([]time.Duration{0, time.Minute}).Draw(t, "series_ttl"),
			}
			initial := rapid.SampledFrom([]translate.InitialValue{translate.InitialAuto, translate.InitialKeep}).Draw(t, "initial_value")
			dialect := rapid.SampledFrom([]statshero.Dialect{statshero.Strict, statshero.Estatsd, ""}).Draw(t, "dialect")
			file := rapid.IntRange(0, 4).Draw(t, "file") == 4
			start := func() (e pushEncoder) {
				var err error
				if dialect == "" {
					e, err = seismometer.NewEncoder(seismometer.EncoderConfig{Limits: limits, InitialValue: initial, Standalone: file})
				} else {
					e, err = statshero.NewEncoder(statshero.EncoderConfig{Dialect: dialect, Limits: limits, InitialValue: initial, Standalone: file, Since: time.Now()})
				}
				require.NoError(t, err)
				return e
			}
			began, plain, troubled := unix(), start(), start()
			for range 60 {
				time.Sleep(rapid.SampledFrom([]time.Duration{0, 1, 10, 10, 40, 200, 2000}).Draw(t, "pause") * time.Second)
				batch := anyReport(t, began)
				if rapid.Bool().Draw(t, "abandoned") {
					troubled.Encode(batch, testkit.Ignore)
					continue
				}
				require.Equal(t, push(plain, batch), push(troubled, batch))
			}
		})
	})
}

func TestARetryOnAFreshEncoderGivesTheSameMessages(t *testing.T) {
	e, err := seismometer.NewEncoder(seismometer.EncoderConfig{})
	require.NoError(t, err)
	increment := func(end, n int64) []translate.Resource {
		return testkit.Batch(testkit.During(end-10, end, testkit.Delta(testkit.Counter("req", translate.Int(n)))))
	}
	e.Encode(increment(110, 3), testkit.Strict(t))
	e.Encode(increment(120, 4), testkit.Strict(t))
	assert.Contains(t, push(e, increment(110, 3)), `"value":3,`)
}

func TestAnIdleSummarysQuantilesAreLeftOutInSilence(t *testing.T) {
	idle := testkit.Distribution("wait", translate.Summary, &translate.Distribution{Count: 7, HasSum: true, Quantiles: []translate.Quantile{{Quantile: 0.5, Value: math.NaN()}}})
	for name, start := range backEnds {
		t.Log(name)
		start(t, settings{}).send(testkit.Batch(testkit.During(future/1e9, future/1e9+1, idle)), testkit.Strict(t))
	}
}
