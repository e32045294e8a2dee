package statshero_test

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// requireCachedEqualsUncached reads a body three times, so that its keys are known.
func requireCachedEqualsUncached(t require.TestingT, cfg statshero.AggregatorConfig, body string) {
	cached, uncached := newAggregator(t, cfg), newAggregator(t, cfg)
	uncached.Uncached()
	for i, datagrams := range [][]string{{frame(body), body}, nil, {frame(body), frame(body), body}} {
		var got, want testkit.Problems
		require.Equal(t, rounded(interval(uncached, 2*i, want.Report, datagrams...)), rounded(interval(cached, 2*i, got.Report, datagrams...)))
		require.Equal(t, want.All(), got.All())
	}
}

// rounded leaves out what depends on the order in which a series' shapes are added
// up: the last digits of a sum.
func rounded(batch []translate.Resource) []translate.Resource {
	round := func(v float64) float64 { return float64(float32(v)) }
	for _, res := range batch {
		for _, m := range res.Metrics {
			for i, p := range m.Points {
				if p.Dist != nil {
					m.Points[i].Dist = new(*p.Dist)
					m.Points[i].Dist.Sum = round(p.Dist.Sum)
				} else if p.Value.IsFloat() {
					m.Points[i].Value = float(round(p.Value.Float64()))
				}
			}
		}
	}
	return batch
}

func TestTheCacheChangesNoResult(t *testing.T) {
	line := rapid.OneOf(
		rapid.StringMatching(`[ab]:[0-9]{1,3}\|[mh]`), rapid.StringMatching(`a:[0-9]{1,3}\|h`),
		rapid.StringMatching(`[a-z]{0,2}(:1)?:-?(|0|007|4096|65535|65536|123456|2\.5)\|(m|h|c|ms|g|mr|s|d|)(\|@0\.5|\r|\|#t:[12])?`))
	testkit.Property(t, func(t *rapid.T) {
		// In a larger table series would give way, and a cache counts their lines later.
		cfg := statshero.AggregatorConfig{
			Limits:    translate.Limits{MaxSeries: rapid.SampledFrom([]int{0, 2}).Draw(t, "max"), SeriesTTL: rapid.SampledFrom([]time.Duration{0, time.Second}).Draw(t, "ttl")},
			Histogram: statshero.HistogramConfig{Buckets: rapid.SampledFrom([][]float64{nil, {7, 100}}).Draw(t, "buckets")},
			Rules:     rapid.SampledFrom([][]statshero.Rule{nil, {{Match: "b", Drop: true}, {Match: "*", Name: "all", Scale: 0.25}}}).Draw(t, "rules"),
		}
		requireCachedEqualsUncached(t, cfg, strings.Join(rapid.SliceOfN(line, 100, 300).Draw(t, "lines"), "\n"))
	})
}

func TestAPipelineThatTakesOneBatchAtATimeGetsEverySeries(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{})
	var lines []string
	for i := range 2500 {
		lines = append(lines, fmt.Sprintf("k%d:1|m", i))
	}
	var got []translate.Resource
	for round := range 3 {
		a.ReadDatagram([]byte(frame(lines...)), nobody, testkit.Strict(t))
		left := a.Flush(epoch.Add(time.Duration(round+1)*time.Second), func(batch []translate.Resource) bool {
			room := len(got) == round
			if room {
				got = append(got, batch...)
			}
			return room
		})
		assert.Equal(t, 1500, left)
	}
	assert.Len(t, testkit.Values(got), 2500)
	got = append(got, interval(a, 9, nil)...)
	for _, i := range []int{0, 1200, 2499} {
		assert.EqualValues(t, 3, testkit.Total(got, fmt.Sprint("sum k", i)))
	}
}

func TestABatchOfDatagramsIsReadAsEachAlone(t *testing.T) {
	line := rapid.StringMatching(`|\r|bad|[ab]:[0-9]{1,3}\|(c|g|ms)|[ab]:[+-]1\|g|a:1`)
	datagram := rapid.Custom(func(t *rapid.T) translate.Datagram {
		text := strings.Join(rapid.SliceOfN(line, 0, 3).Draw(t, "lines"), "\n")
		text = rapid.SampledFrom([]string{text, text, text, frame(text), "1|999\n" + text, strings.Repeat("\n", 9000) + text}).Draw(t, "data")
		return translate.Datagram{Data: []byte(text), From: netip.MustParseAddrPort(rapid.StringMatching(`10\.0\.0\.[12]:[12]`).Draw(t, "from"))}
	})
	testkit.Property(t, func(t *rapid.T) {
		cfg := statshero.AggregatorConfig{SplitBySender: rapid.Bool().Draw(t, "split")}
		batch := rapid.SliceOfN(datagram, 0, 20).Draw(t, "batch")
		together, alone := newAggregator(t, cfg), newAggregator(t, cfg)
		var got, want testkit.Problems
		accepted := 0
		for _, d := range batch {
			accepted += alone.ReadDatagram(d.Data, d.From, want.Report)
		}
		require.Equal(t, accepted, together.ReadDatagrams(batch, got.Report))
		require.Equal(t, want.All(), got.All())
		require.Equal(t, interval(alone, 1, nil), interval(together, 1, nil))
	})
}

func TestABadLineInABatchHasItsOwnSenderAndNumber(t *testing.T) {
	first, second := netip.MustParseAddrPort("10.0.0.1:1"), netip.MustParseAddrPort("10.0.0.2:2")
	var problems testkit.Problems
	accepted := newAggregator(t, statshero.AggregatorConfig{}).ReadDatagrams([]translate.Datagram{
		{Data: []byte("a:1|c\na:1|c"), From: first}, {Data: []byte("a:1|c\nbad\n"), From: second}, {Data: []byte("a:1|c"), From: first},
	}, problems.Report)
	assert.Equal(t, 4, accepted)
	require.Len(t, problems.All(), 1)
	assert.Equal(t, "10.0.0.2:2", problems.All()[0].Sender)
	assert.Equal(t, 2, problems.All()[0].Line)
}
