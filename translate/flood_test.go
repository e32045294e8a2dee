package translate_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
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
)

// flood returns a careless service's report: n series that have never been seen, in an attribute or in their names.
func flood(n int, inNames bool) []translate.Resource {
	report := translate.Resource{Attrs: testkit.Attrs("service.name", "careless")}
	for i := range n {
		id := fmt.Sprint(now(), "-", i)
		m := testkit.Counter("flood.clicks", translate.Int(1), "request_id", id, "site", "fra")
		if inNames {
			m = testkit.Counter("flood."+id+".login", translate.Int(1), "site", "fra")
		}
		report.Metrics = append(report.Metrics, testkit.During(unix()-1, unix(), testkit.Delta(m)))
	}
	return []translate.Resource{report}
}

// causes returns the warnings that name what is filling a table.
func causes(problems *testkit.Problems) (texts []string) {
	for _, p := range problems.All() {
		if p.Reason == translate.MaxSeries && p.Dropped == 0 {
			texts = append(texts, p.Cause)
		}
	}
	return texts
}

func TestAFloodByOTLPCostsNoOtherMetric(t *testing.T) {
	for inNames, want := range map[bool]string{
		false: `100% are "flood.clicks", whose attribute "request_id" has the most values`, true: `100% are "flood.*.login"`,
	} {
		for name, start := range backEnds {
			synctest.Test(t, func(t *testing.T) {
				end, began := start(t, settings{initial: translate.InitialAuto, limits: translate.Limits{MaxSeries: 100}}), unix()
				var problems testkit.Problems
				for round := range int64(5) {
					time.Sleep(10 * time.Second)
					end.send(shop("a", total("req", began, unix(), 10*round)), problems.Report)
					end.send(flood(200, inNames), problems.Report)
				}
				end.send(shop("a", total("failed", began, unix(), 1)), problems.Report)
				assert.Equal(t, []float64{40, 1}, []float64{end.value("req"), end.value("failed")}, name)
				if !strings.Contains(name, "stats") && name != "seismometer" { // there, the attempt that fails has had the warning
					require.Len(t, causes(&problems), 1, name)
					assert.True(t, strings.HasSuffix(causes(&problems)[0], want), causes(&problems)[0])
					assert.Equal(t, 1000-98, problems.Dropped(translate.MaxSeries), "all but those on the page")
				}
			})
		}
	}
}

func TestAFloodOfLocationsCostsNoOtherAspect(t *testing.T) {
	d, err := seismometer.NewDecoder(seismometer.DecoderConfig{Limits: translate.Limits{MaxSeries: 100}})
	require.NoError(t, err)
	var problems testkit.Problems
	read := func(aspect string, id int) int {
		const message = `{"v":3,"time":1,"location":{"host":"a","job":"%d"},"event":{"name":%q,"vset":{"value":{"value":1}}}}`
		return d.Read(fmt.Appendf(nil, message, id, aspect), netip.AddrPort{}, problems.Report)
	}
	read("load", 0)
	for id := range 500 {
		read("job time", id)
	}
	assert.Equal(t, []int{1, 1, 0}, []int{read("disk", 0), read("load", 0), read("job time", 500)})
	live, _ := d.LiveSeries()
	assert.Equal(t, 100, live)
	batch, _ := d.Take()
	points := testkit.Points(batch, "gauge job_time{job=98}")
	require.Len(t, points, 2, "the newest was evicted")
	assert.True(t, points[1].NoValue && points[1].Time > points[0].Time)
	e, err := seismometer.NewEncoder(seismometer.EncoderConfig{})
	require.NoError(t, err)
	assert.NotContains(t, push(e, batch), "null", "no agent sent that end")
	assert.Equal(t, []string{`80 series are live, and max_series is 100. Of the new series, 100% are "job time", whose attribute "job" has the most values`}, causes(&problems))
}

func TestASeriesThatHasLeftAScrapedPageHoldsNoRoom(t *testing.T) {
	limits := translate.Limits{MaxSeries: 20}
	text, err := artedi.NewDecoder(artedi.DecoderConfig{Limits: limits})
	require.NoError(t, err)
	json, err := glo.NewDecoder(glo.DecoderConfig{Limits: limits})
	require.NoError(t, err)
	for round := range 10 {
		var lines, items []string
		for i := range 10 {
			lines = append(lines, fmt.Sprintf("job{id=\"%d-%d\"} 1\n", round, i))
			items = append(items, fmt.Sprintf(`{"key":"/job/%d-%d:current","value":1}`, round, i))
		}
		at := time.Unix(int64(1000+round), 0)
		fromText, err := text.Decode([]byte(strings.Join(lines, "")), at, testkit.Strict(t))
		require.NoError(t, err)
		fromJSON, err := json.Decode([]byte(`{"version":4,"items":[`+strings.Join(items, ",")+"]}"), at, testkit.Strict(t))
		require.NoError(t, err)
		assert.Equal(t, 20, translate.Measurements(testkit.Batch(slices.Concat(fromText, fromJSON)...)))
		live, _ := text.LiveSeries()
		assert.Equal(t, 10, live)
	}
}
