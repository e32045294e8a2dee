package series_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestANameIsHeldUntilItsLastRelease(t *testing.T) {
	var names series.Names
	claim := func(claims *series.Claims, owner string) string {
		return names.Claim(claims, owner, func(suffix string) []string { return []string{series.Suffixed("a", "_", suffix)} })
	}
	var once, again, other series.Claims
	assert.Equal(t, []string{"", ""}, []string{claim(&once, "first"), claim(&again, "first")})
	names.Release(once)
	assert.Regexp(t, `^[0-9a-f]{8}$`, claim(&other, "second"))
	names.Release(again)
	assert.Empty(t, claim(&other, "third"))
}

func TestTheHashIsFNV1a(t *testing.T) {
	assert.Equal(t, "bf9cf968", series.Hash("foobar"), "suffixes are in users' dashboards")
}

func TestCleaning(t *testing.T) {
	assert.Equal(t, []string{"disk_space.é-1", "_"}, []string{series.CleanName("disk / space.é-1"), series.CleanName("")})
	var problems testkit.Problems
	got := series.CleanKeys([]translate.Attr{{Key: "a.b", Value: "1"}, {Key: "a_b", Value: "2"}, {Key: "a_b", Value: "2"}},
		func(key string) string { return strings.ReplaceAll(key, ".", "_") }, problems.Report)
	assert.Equal(t, testkit.Attrs("a_b", "2", problems.One(t, translate.Collision, "a_b_").Excerpt, "1"), got)
}

func TestAClockGivesStartTimes(t *testing.T) {
	var totals series.Clock
	at := func(t, total int64) int64 { return totals.Cumulative(t, translate.Int(total)) }
	assert.Equal(t, []int64{100, 100, 100, 201}, []int64{at(100, 5), at(200, 9), at(150, 7), at(300, 1)}, "first, grown, late, restarted")
	assert.True(t, totals.Rose(translate.Int(2)))

	var deltas series.Clock
	span := func(t int64) [2]int64 {
		start, end, _ := deltas.Delta(t, 10)
		return [2]int64{start, end}
	}
	assert.Equal(t, [][2]int64{{90, 100}, {100, 150}, {150, 151}}, [][2]int64{span(100), span(150), span(120)})

	var page series.Clock
	page.Scraped(100, translate.Int(5))
	start, end := page.Scraped(100, translate.Int(1))
	assert.Equal(t, [2]int64{101, 102}, [2]int64{start, end}, "a restart shows although the server's clock stands still")
}

func TestHostsBecomeInstancesUnlessAPointHasItsOwn(t *testing.T) {
	m := testkit.Gauge("load", translate.Int(1))
	m.Scope = series.ScopePrefix + "x"
	m.Points = append(m.Points, translate.Point{Attrs: testkit.Attrs("instance", "i")})
	host := testkit.Attrs("host.name", "a")
	got := series.HostsAsInstances([]translate.Resource{{Attrs: host, Metrics: []translate.Metric{m}}})
	assert.Equal(t, []translate.Attrs{host, host, testkit.Attrs("host.name", "a", "service.instance.id", "a")},
		[]translate.Attrs{got[0].Attrs, got[0].Metrics[0].ScopeAttrs, got[1].Attrs})
	assert.Equal(t, 2, translate.Measurements(got))
}
