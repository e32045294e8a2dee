package translate_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

const scraperScope = "github.com/open-telemetry/opentelemetry-collector-contrib/receiver/prometheusreceiver"

// scrape returns a scraping receiver's report. With no totals, the scrape has failed.
func scrape(totals ...translate.Metric) []translate.Resource {
	report := shop("target", append(totals, testkit.During(0, unix(), testkit.Gauge("up", translate.Int(int64(min(len(totals), 1))))))...)
	for i := range report[0].Metrics {
		report[0].Metrics[i].Scope = scraperScope
	}
	return report
}

// each calls report once a minute.
func each(minutes int, report func()) {
	for range minutes {
		report()
		time.Sleep(time.Minute)
	}
}

func TestAFailedScrapeSaysNothingOfTheTargetsTotals(t *testing.T) {
	for _, failures := range []int{1, 10} {
		inEachFormat(t, translate.InitialAuto, func(t *testing.T, end backEnd, _ bool) {
			start := unix()
			each(failures, func() { end.send(scrape(), testkit.Ignore) })
			each(1, func() { end.send(scrape(total("req", start, unix(), 9_000_000)), testkit.Ignore) })
			end.send(scrape(total("req", start, unix(), 9_000_020)), testkit.Ignore)
			assert.Equal(t, 20.0, end.value("req"))
		})
	}
}

func TestTheRestOfAWritersFirstReportsIsHistoryToo(t *testing.T) {
	// The pause is between two meter providers with one resource, or after the second half of a split report.
	for _, pause := range []time.Duration{2 * time.Second, time.Minute, 20 * time.Minute} {
		inEachFormat(t, translate.InitialAuto, func(t *testing.T, end backEnd, _ bool) {
			start := unix() - day
			end.send(shop("a", total("one", start, unix(), 500)), testkit.Ignore)
			time.Sleep(pause)
			end.send(shop("a", total("one", start, unix(), 500), total("other", start, unix(), 7000)), testkit.Ignore)
			time.Sleep(time.Minute)
			end.send(shop("a", total("other", start, unix(), 7003)), testkit.Ignore)
			assert.Equal(t, 3.0, end.value("other"))
		})
	}
}

func TestASeriesIsNewAfterFiveMinutesOfItsWritersTotals(t *testing.T) {
	inEachFormat(t, translate.InitialAuto, func(t *testing.T, end backEnd, _ bool) {
		start := unix() - day
		each(4, func() { end.send(shop("", total("ok", start, unix(), 900)), testkit.Ignore) })
		each(1, func() { end.send(shop("", total("early", start, unix(), 3)), testkit.Ignore) })
		end.send(shop("", total("errors", start, unix(), 7), total("unknown", unix(), unix(), 50)), testkit.Ignore)
		end.send(shop("", total("theirs", start+1, unix(), 70), total("ok", start+1, unix(), 600)), testkit.Ignore) // another process with an equal resource
		for name, want := range map[string]float64{"ok": 0, "early": 0, "errors": 7, "unknown": 0, "theirs": 0} {
			assert.Equal(t, want, end.value(name), name)
		}
	})
}

func TestOnlyWholeReportsOfTotalsShowThatASeriesIsNew(t *testing.T) {
	for name, other := range map[string]func() translate.Metric{
		"increments": func() translate.Metric { return testkit.Delta(total("ok", unix()-60, unix(), 1)) },
		"levels":     func() translate.Metric { return level(1, unix(), 1) },
		"an agent's messages": func() translate.Metric {
			return inScope("legacybridge/statshero/meter_reader", total("ok", 1, unix(), 1))
		},
		"a bridge's senders": func() translate.Metric { return inScope("legacybridge/statshero/meter", total("ok", 1, unix(), 1)) },
	} {
		synctest.Test(t, func(t *testing.T) {
			end := statsHeroServer(statshero.Estatsd)(t, settings{initial: translate.InitialAuto})
			each(10, func() { end.send(shop("a", other()), testkit.Ignore) })
			end.send(shop("a", inScope(other().Scope, total("hourly", 1, unix(), 9000))), testkit.Ignore)
			assert.Zero(t, end.value("hourly"), name)
		})
	}
}

func inScope(scope string, m translate.Metric) translate.Metric {
	m.Scope = scope
	return m
}

func TestTotalsThatWereForgottenCountNoHistory(t *testing.T) {
	// Either the whole target is down, or only the part of it that has these totals.
	for _, others := range []int{0, 1} {
		synctest.Test(t, func(t *testing.T) {
			end, start := artediScraper(t, settings{initial: translate.InitialAuto}), unix()
			report := func(counters int) []translate.Resource {
				var totals []translate.Metric
				for i := range counters {
					totals = append(totals, total(fmt.Sprint("c", i), start, unix(), 1000))
				}
				return scrape(totals...)
			}
			each(1, func() { end.send(report(20_000), testkit.Ignore) })
			time.Sleep(3 * time.Minute)
			each(7, func() { end.send(report(others), testkit.Ignore) })
			end.send(report(20_000), testkit.Ignore)
			counted := -end.value("up")
			for _, v := range end.values {
				counted += v
			}
			assert.Len(t, end.values, 20_001)
			assert.Zero(t, counted)
		})
	}
}

func TestAYoungTotalCountsOnceHoweverManyAreForgottenAfterIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limits := translate.Limits{SeriesTTL: time.Second}
		end, start := statsHeroServer(statshero.Estatsd)(t, settings{limits: limits}), unix()
		time.Sleep(time.Second)
		end.send(shop("a", total("first", start, unix(), 5)), testkit.Ignore)
		for job := range 20 {
			time.Sleep(2 * time.Second)
			var totals []translate.Metric
			for i := range 1000 {
				totals = append(totals, total(fmt.Sprint("c", i), unix()-1, unix(), 0))
			}
			end.send(shop(fmt.Sprint(job), totals...), testkit.Strict(t))
		}
		end.send(shop("a", total("first", start, unix(), 5)), testkit.Ignore)
		assert.Equal(t, 5.0, end.value("first"))
	})
}

func TestATotalThatHadFoundNoRoomCountsNoHistory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		limits := translate.Limits{MaxSeries: 3, SeriesTTL: 2 * time.Minute}
		end, start := statsHeroServer(statshero.Estatsd)(t, settings{limits: limits}), unix()-day
		report := func(minutes int, names ...string) {
			each(minutes, func() {
				for _, name := range names {
					end.send(shop("a", total(name, start, unix(), 9000)), testkit.Ignore)
				}
			})
		}
		report(10, "ok", "leaving", "going", "waiting")
		report(10, "ok", "waiting")
		report(1, "ok", "waiting", "new")
		assert.Equal(t, map[string]float64{"ok": 0, "leaving": 0, "going": 0, "waiting": 0, "new": 9000}, end.values)
	})
}

func TestANewTotalCountsWhileAnotherOfItsWritersFindsNoRoom(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		end, start := statsHeroServer(statshero.Estatsd)(t, settings{limits: translate.Limits{MaxSeries: 20}}), unix()-day
		each(6, func() { end.send(shop("a", total("ok", start, unix(), 900)), testkit.Ignore) })
		each(2, func() {
			for i := range 100 {
				end.send(shop("a", total(fmt.Sprint("flood.", i), start, unix(), 1)), testkit.Ignore)
			}
		})
		each(2, func() { end.send(shop("a", total("failed", start, unix(), 1)), testkit.Ignore) })
		assert.Equal(t, 1.0, end.value("failed"))
	})
}

func TestTheBaselineWarningSaysWhatALongJobMustDo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		end, start := artediScraper(t, settings{initial: translate.InitialAuto}), unix()
		time.Sleep(time.Hour)
		var problems testkit.Problems
		end.send(shop("job", total("rows", start, unix(), 9000)), problems.Report)
		problems.One(t, translate.Baseline, "must send deltas")
	})
}

// A Go SDK's series have their instrument's start time, however late they appear.
func TestEverySeriesOfAYoungProcessCounts(t *testing.T) {
	inEachFormat(t, translate.InitialAuto, func(t *testing.T, end backEnd, _ bool) {
		start := unix()
		var totals []translate.Metric
		for minute := range 8 {
			time.Sleep(65 * time.Second)
			totals = append(totals, total(fmt.Sprint("c", minute), start, unix(), 1))
			end.send(shop("a", totals...), testkit.Strict(t))
			assert.Equal(t, 1.0, end.value(fmt.Sprint("c", minute)))
		}
	})
}

func TestTheFirstErrorOfEachReplicaWithNoIDCounts(t *testing.T) {
	inEachFormat(t, translate.InitialAuto, func(t *testing.T, end backEnd, _ bool) {
		starts := []int64{unix() - day, unix() - 2*day}
		each(6, func() {
			for _, start := range starts {
				end.send(shop("", total("ok", start, unix(), 900)), testkit.Ignore)
			}
		})
		for _, start := range starts {
			end.send(shop("", total("errors", start+1, unix(), 1), total("ok", start, unix(), 900)), testkit.Strict(t))
		}
		assert.Equal(t, 2.0, end.value("errors"))
	})
}

func TestOnlyTheLatestTimeInAReportIsTheReports(t *testing.T) {
	inEachFormat(t, translate.InitialAuto, func(t *testing.T, end backEnd, _ bool) {
		start := unix() - day
		stamped := func(more ...translate.Metric) {
			totals := []translate.Metric{total("a", start, unix()-360, 1), total("b", start, unix()-180, 1), total("c", start, unix(), 9000)}
			end.send(scrape(append(totals, more...)...), testkit.Ignore)
		}
		each(1, func() { stamped() })
		each(5, func() { stamped(total("rest", start, unix(), 9000)) })
		stamped(total("errors", start, unix(), 7))
		assert.Equal(t, []float64{0, 0, 7}, []float64{end.value("c"), end.value("rest"), end.value("errors")})
	})
}
