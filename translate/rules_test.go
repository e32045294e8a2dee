package translate_test

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/sdkdata"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// inEachFormat runs a test with a simulated clock. increments is set for the
// formats that send no totals, and so never have a first total's history.
func inEachFormat(t *testing.T, initial translate.InitialValue, test func(t *testing.T, end backEnd, increments bool)) {
	for name, start := range backEnds {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				end := start(t, settings{initial: initial})
				test(t, end, end.increments(translate.Sum))
			})
		})
	}
}

const day = 24 * 60 * 60

func unix() int64 { return time.Now().Unix() }

func level(start, end, value int64) translate.Metric {
	m := total("open", start, end, value)
	m.Monotonic = false
	return m
}

func reading(end, value int64) translate.Metric {
	return testkit.During(0, end, testkit.Gauge("heap", translate.Int(value)))
}

func history(increments bool, total float64) float64 {
	if increments {
		return 0
	}
	return total
}

func TestAProcessWhoseResourceChangesIsStillOneWriter(t *testing.T) {
	inEachFormat(t, "", func(t *testing.T, end backEnd, increments bool) {
		start := unix() - day
		end.send(shop("a", total("req", start, unix(), 1_000_005), level(start, unix(), 7)), testkit.Ignore)
		time.Sleep(10 * time.Second)
		later := shop("a", total("req", start, unix(), 1_000_010), level(start, unix(), 7))
		later[0].Attrs = later[0].Attrs.With("k8s.pod.name", "shop-1")
		end.send(later, testkit.Strict(t))
		assert.Equal(t, map[string]float64{"req": history(increments, 1_000_005) + 5, "open": 7}, end.values)
	})
}

func TestAScrapedTotalRestartsOnlyWhenItFalls(t *testing.T) {
	inEachFormat(t, "", func(t *testing.T, end backEnd, increments bool) {
		scrape := func(value int64) float64 {
			agentStart := unix()
			time.Sleep(10 * time.Second)
			m := total("req", agentStart, unix(), value)
			m.Scope = "github.com/open-telemetry/opentelemetry-collector-contrib/receiver/nginxreceiver"
			end.send(testkit.Batch(m), testkit.Ignore)
			return end.value("req") - history(increments, 1_000_000)
		}
		assert.Equal(t, []float64{0, 20, 30, 34}, []float64{scrape(1_000_000), scrape(1_000_020), scrape(1_000_030), scrape(4)})
	})
}

func TestIncrementsThatCountEventsAreNeverRepeats(t *testing.T) {
	inEachFormat(t, "", func(t *testing.T, end backEnd, _ bool) {
		for range 100 {
			end.send(shop("a", testkit.Delta(total("records", unix(), unix(), 1))), testkit.Strict(t))
			time.Sleep(55 * time.Millisecond)
		}
		assert.Equal(t, 100.0, end.value("records"))
	})
}

func TestAReplicaThatDrainsItsQueueChangesNoOtherStream(t *testing.T) {
	inEachFormat(t, "", func(t *testing.T, end backEnd, _ bool) {
		start := unix()
		var queue [][]translate.Resource
		for round := range int64(15) {
			time.Sleep(10 * time.Second)
			for _, id := range []string{"a", "b", "c"} {
				if report := shop(id, level(start, unix(), 10), reading(unix(), round)); id == "c" && round >= 2 && round < 14 {
					queue = append(queue, report)
				} else if id != "c" || round < 2 {
					end.send(report, testkit.Ignore)
				}
			}
		}
		for _, report := range queue {
			end.send(report, testkit.Ignore)
			assert.Equal(t, map[string]float64{"open": 30, "heap": 14}, end.values)
		}
	})
}

func TestAServiceThatMovesHereSendsOnlyItsGrowth(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		end := statsHeroServer(statshero.Estatsd)(t, settings{initial: translate.InitialKeep})
		time.Sleep(time.Minute)
		start := unix()
		time.Sleep(time.Hour)
		var problems testkit.Problems
		end.send(shop("a", total("req", start, unix(), 9000)), problems.Report)
		end.send(shop("a", total("req", start, unix()+10, 9025)), problems.Report)
		assert.Equal(t, 25.0, end.value("req"))
		problems.One(t, translate.Baseline, "req")
	})
}

func TestAPointWithNoValueEndsItsStreamAtOnce(t *testing.T) {
	inEachFormat(t, "", func(t *testing.T, end backEnd, _ bool) {
		start := unix()
		end.send(append(shop("a", level(start, start+1, 10)), shop("b", level(start, start+1, 10))...), testkit.Ignore)
		assert.Equal(t, 20.0, end.value("open"))
		last := level(start, start+2, 0)
		last.Points[0].NoValue = true
		end.send(shop("b", last), testkit.Strict(t))
		assert.Equal(t, 10.0, end.value("open"))
	})
}

func TestEveryRunOfACronJobCounts(t *testing.T) {
	for _, ids := range []bool{false, true} {
		inEachFormat(t, translate.InitialAuto, func(t *testing.T, end backEnd, _ bool) {
			for run := range 100 {
				time.Sleep(4 * time.Minute)
				id := ""
				if ids {
					id = fmt.Sprint(run)
				}
				end.send(shop(id, total("runs", unix()-2, unix(), 1)), testkit.Strict(t))
			}
			assert.Equal(t, 100.0, end.value("runs"))
		})
	}
}

func TestALevelOfOldReplicasIsWrittenOnceEachHasHadItsTurn(t *testing.T) {
	inEachFormat(t, translate.InitialAuto, func(t *testing.T, end backEnd, _ bool) {
		start, seen := unix()-day, map[float64]bool{}
		rounds := func(n int) {
			for range n {
				for _, id := range []string{"a", "b", "c"} {
					time.Sleep(5 * time.Second)
					end.send(shop(id, level(start, unix(), 10)), testkit.Ignore)
					if v, written := end.values["open"]; written {
						seen[v] = true
					}
				}
			}
		}
		rounds(3)
		assert.Equal(t, map[float64]bool{30: true}, seen)
		time.Sleep(3 * time.Minute)
		rounds(2)
		assert.Equal(t, map[float64]bool{30: true}, seen, "after an outage between the replicas and the exporter")
	})
}

func TestALevelWaitsForAReplicaThatIsLate(t *testing.T) {
	for _, c := range []struct{ interval, late, written int64 }{
		{interval: 10, late: 18, written: 20},
		{interval: 60, late: 85, written: 120},
		{interval: 60, late: 95, written: 95},
	} {
		inEachFormat(t, translate.InitialAuto, func(t *testing.T, end backEnd, _ bool) {
			start := unix() - day
			for second := range c.written + 1 {
				assert.Empty(t, end.values, "%+v, before second %d", c, second)
				if second%c.interval == 0 {
					end.send(shop("a", level(start, unix(), 10)), testkit.Ignore)
				}
				if second == c.late { // its queue has two reports
					end.send(append(shop("b", level(start, unix()-c.interval, 5)), shop("b", level(start, unix(), 5))...), testkit.Ignore)
				}
				time.Sleep(time.Second)
			}
			assert.Equal(t, 15.0, end.value("open"))
		})
	}
}

func TestASenderOfDeltasThatDrainsItsQueueBesideItsTwinLosesNothing(t *testing.T) {
	// In the second case the two senders' latest increments are alike in all ways.
	for _, each := range []int64{100, 1} {
		inEachFormat(t, "", func(t *testing.T, end backEnd, _ bool) {
			var queue [][]translate.Resource
			for i := range 60 {
				time.Sleep(10 * time.Second)
				end.send(shop("", testkit.Delta(total("req", unix()-10, unix(), 1))), testkit.Strict(t))
				if each == 100 || i == 0 || i == 59 {
					queue = append(queue, shop("", testkit.Delta(total("req", unix()-10, unix(), each))))
				}
			}
			for _, report := range queue {
				end.send(report, testkit.Strict(t))
			}
			assert.Equal(t, float64(60+int64(len(queue))*each), end.value("req"))
		})
	}
}

func TestKeepWarnsOnceOfOldTotals(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		end := artediScraper(t, settings{initial: translate.InitialKeep})
		var problems testkit.Problems
		end.send(shop("young", total("req", unix(), unix()+1, 1)), testkit.Strict(t))
		for _, id := range []string{"a", "b"} {
			end.send(shop(id, total("req", unix()-day, unix(), 1000)), problems.Report)
		}
		problems.One(t, translate.Baseline, "initial_value: auto")
		time.Sleep(4 * time.Minute)
		end.send(shop("young", total("req", unix()-240, unix(), 1)), testkit.Strict(t))
		time.Sleep(2 * time.Minute)
		end.send(shop("c", total("req", unix()-day, unix(), 1000)), testkit.Ignore)
		assert.Equal(t, 2001.0, end.value("req"), "c comes after the series' first five minutes")
	})
}

func TestADecrementedCounterKeepsItsName(t *testing.T) {
	viaSDK := func(batch []translate.Resource) []translate.Resource {
		return sdkdata.FromResourceMetrics(sdkdata.ToResourceMetrics(batch[0], testkit.Strict(t)), testkit.Strict(t))
	}
	for _, carry := range []func([]translate.Resource) []translate.Resource{slices.Clone[[]translate.Resource], viaSDK} {
		for _, temporality := range []statshero.Temporality{statshero.Delta, statshero.Cumulative} {
			for _, format := range []string{"artedi", "glo", "seismometer"} {
				end := backEnds[format](t, settings{})
				a, err := statshero.NewAggregator(statshero.AggregatorConfig{Temporality: temporality}, time.Now())
				require.NoError(t, err)
				for _, step := range []struct {
					line string
					want float64
				}{{"jobs:5|c", 5}, {"jobs:-2|c", 3}, {"jobs:1|c", 4}} {
					a.ReadDatagram([]byte(step.line), netip.AddrPort{}, testkit.Strict(t))
					a.Flush(time.Now(), func(batch []translate.Resource) bool {
						end.send(carry(batch), testkit.Strict(t))
						return true
					})
					assert.Equal(t, map[string]float64{"jobs": step.want}, end.values, "%s, %s, after %s", format, temporality, step.line)
				}
			}
		}
	}
}
