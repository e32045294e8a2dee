package translate_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// shop returns one report of a replica. An empty instance is left out.
func shop(instance string, metrics ...translate.Metric) []translate.Resource {
	attrs := testkit.Attrs("service.name", "shop")
	if instance != "" {
		attrs = attrs.With("service.instance.id", instance)
	}
	return []translate.Resource{{Attrs: attrs, Metrics: metrics}}
}

func total(name string, start, end, value int64) translate.Metric {
	return testkit.During(start, end, testkit.Counter(name, translate.Int(value)))
}

func TestARollingDeployOfEqualResourcesSendsOnlyTheGrowth(t *testing.T) {
	end, now := statsHeroServer(statshero.Estatsd)(t, settings{}), future/1e9
	var problems testkit.Problems
	end.send(shop("", total("req", 5, now, 1_000_010)), problems.Report)
	end.send(shop("", total("req", now+1, now+5, 5)), problems.Report)
	end.send(shop("", total("req", 5, now+6, 1_000_020)), problems.Report)
	assert.Equal(t, 5.0+10, end.value("req"))
	problems.One(t, translate.Baseline, "req")
}

func TestScopesOfOneNameAreSeparateStreams(t *testing.T) {
	for name, start := range backEnds {
		end, now := start(t, settings{}), future/1e9
		for i := range int64(3) {
			a, b, c := total("req", now, now+1+i, 1000+i), total("req", now, now+1+i, 10+i), total("req", now, now+1+i, 100+i)
			a.Scope = "db"
			b.Scope = "db"
			c.Scope = "db"
			b.ScopeVersion = "2"
			c.ScopeAttrs = testkit.Attrs("pool", "b")
			end.send(shop("", a, b, c), testkit.Strict(t))
			assert.Equal(t, map[string]float64{"req": float64(1110 + 3*i)}, end.values, name)
		}
	}
}

func TestAStreamThatComesBackAfterItsReleaseIsNotCountedTwice(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		end := artediScraper(t, settings{})
		end.send(shop("away", total("req", 5, time.Now().Unix(), 1000)), testkit.Strict(t))
		for range 120 {
			time.Sleep(time.Minute)
			end.send(shop("here", total("req", 6, time.Now().Unix(), 1)), testkit.Strict(t))
		}
		var problems testkit.Problems
		end.send(shop("away", total("req", 5, time.Now().Unix(), 1005)), problems.Report)
		end.send(shop("away", total("req", 5, time.Now().Unix()+1, 1007)), problems.Report)
		assert.Equal(t, 1000.0+1+2, end.value("req"))
		problems.One(t, translate.Baseline, "req")
	})
}

func TestOtherServicesGetASuffixAndAdvice(t *testing.T) {
	end := artediScraper(t, settings{})
	var problems testkit.Problems
	end.send(append(shop("a", total("req", 1, 2, 3)),
		translate.Resource{Attrs: testkit.Attrs("service.name", "cart"), Metrics: []translate.Metric{total("req", 1, 2, 4)}}), problems.Report)
	p := problems.One(t, translate.Collision, `"req" of service.name="cart" has the same name as the sum "req" of service.name="shop"`)
	assert.Contains(t, p.Cause, "add service.name to resource_attributes")
	assert.Equal(t, map[string]float64{"req": 3, p.Excerpt: 4}, end.values)
}

func TestResourceAttributesKeepReplicasApart(t *testing.T) {
	p, err := artedi.NewPage(artedi.PageConfig{ResourceAttributes: []string{"service.instance.id"}})
	require.NoError(t, err)
	p.Update(append(shop("a", total("req", 1, 2, 3)), shop("b", total("req", 1, 2, 4))...), testkit.Strict(t))
	assert.Contains(t, string(p.Append(nil)), "req{service_instance_id=\"a\"} 3\nreq{service_instance_id=\"b\"} 4\n")
}

func TestALegacyAgentsTotalKeepsItsResets(t *testing.T) {
	for _, name := range []string{"statshero strict", "seismometer", "glo", "artedi"} {
		end := backEnds[name](t, settings{})
		for _, m := range []translate.Metric{total("req", 10, 10, 500), total("req", 11, 20, 3)} {
			m.Scope = "legacybridge/artedi"
			end.send(shop("", m), testkit.Strict(t))
		}
		assert.Equal(t, 3.0, end.value("req"), name)
	}
}

func TestGaugesThatGoOnDisagreeingWarnOnce(t *testing.T) {
	end := artediScraper(t, settings{})
	var problems testkit.Problems
	for i := range int64(20) {
		end.send(shop(fmt.Sprint(i%2), testkit.During(0, 10+i, testkit.Gauge("heap", translate.Int(i)))), problems.Report)
		if i == 3 {
			assert.Empty(t, problems.All(), "a short overlap is a deploy")
		}
	}
	problems.One(t, translate.Lossy, "add service.instance.id to resource_attributes")
	assert.Equal(t, 19.0, end.value("heap"))
}

func TestADeployThatChangesBoundsShowsTheSharedOnesAndThenTheNew(t *testing.T) {
	synctest.Test(t, testADeployThatChangesBounds)
}

func testADeployThatChangesBounds(t *testing.T) {
	began := time.Now()
	p, err := artedi.NewPage(artedi.PageConfig{})
	require.NoError(t, err)
	var problems testkit.Problems
	send := func(instance string, at int64, bounds []float64, values ...float64) string {
		time.Sleep(time.Until(began.Add(time.Duration(at) * time.Second)))
		p.Update(shop(instance, testkit.During(1, at, testkit.Histogram("h", bounds, values...))), problems.Report)
		return strings.SplitN(string(p.Append(nil)), "histogram\n", 2)[1]
	}
	send("old", 10, []float64{5, 10}, 1, 7)
	assert.Equal(t, "h{le=\"10\"} 3\nh{le=\"+Inf\"} 4\nh_count{} 4\nh_sum{} 31\n", send("new", 11, []float64{10, 50}, 3, 20))
	for at := int64(21); at < 60; at += 10 {
		send("new", at, []float64{10, 50}, 3, 20)
	}
	before, after := send("new", 61, []float64{10, 50}, 3, 20), send("new", 71, []float64{10, 50}, 3, 20, 30)
	assert.Contains(t, before, "h{le=\"10\"} 3\nh{le=\"50\"} 3\nh{le=\"+Inf\"} 4\n")
	assert.Contains(t, after, "h{le=\"10\"} 3\nh{le=\"50\"} 4\nh{le=\"+Inf\"} 5\n")
	problems.One(t, translate.Lossy, "different bounds")
}

func TestEqualDeltasOfOneReportAllCount(t *testing.T) {
	end := artediScraper(t, settings{})
	one := testkit.Delta(total("req", 1, 2, 1))
	var problems testkit.Problems
	for range 2 {
		end.send(shop("a", one, one), problems.Report)
		assert.Equal(t, 2.0, end.value("req"))
	}
	assert.Len(t, problems.All(), 2)
}

func TestSummariesAddUpAndKeepTheNewestQuantiles(t *testing.T) {
	p, err := artedi.NewPage(artedi.PageConfig{})
	require.NoError(t, err)
	for i, instance := range []string{"a", "b", "a"} {
		n := float64(i + 1)
		d := &translate.Distribution{Count: uint64(n), Sum: 10 * n, HasSum: true, Quantiles: []translate.Quantile{{Quantile: 0.5, Value: 7 * n}}}
		p.Update(shop(instance, testkit.During(1, int64(10*n), testkit.Distribution("s", translate.Summary, d))), testkit.Strict(t))
	}
	assert.Contains(t, string(p.Append(nil)), "s{quantile=\"0.5\"} 21\ns_count{} 5\ns_sum{} 50\n")
}
