package statshero_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/translate/statshero"
)

// wait lets time pass with no Flush.
func (b *bridge) wait(lines string, seconds int) {
	b.aggregator.ReadDatagram([]byte(lines), nobody, b.problems.Report)
	for range seconds {
		time.Sleep(time.Second)
		b.aggregator.Advance(time.Now())
	}
}

func TestWithAdvanceATTLGoesByWhenTheLineCame(t *testing.T) {
	const ttl, twentieth = 200, 10
	for idle, want := range map[int]string{ttl - 3: "hits{} 8", ttl + 2*twentieth: "hits{} 3"} {
		withBridge(t, exporterPreset(t, "defaults: {ttl: 200s, observer_type: histogram}"), func(b *bridge) {
			b.wait("", 7)
			b.wait("hits:5|c", idle)
			assert.Equal(b, []string{want}, b.run("hits:3|c", 1))
		})
	}
}

func TestWithAdvanceWindowsAndSetsGoByWhenTheLineCame(t *testing.T) {
	cfg := exporterPreset(t, "defaults: {summary_options: {quantiles: [{quantile: 1}]}}")
	cfg.SetSpan = 10 * time.Second
	withBridge(t, cfg, func(b *bridge) {
		b.wait("wait:9|h\nusers:ann|s", 590)
		b.wait("wait:4|h\nusers:bob|s", 25)
		b.wait("users:cy|s\nusers:di|s", 5)
		assert.Subset(b, b.run("", 1), []string{`wait{quantile="1"} 4`, "wait_count{} 2", "users{} 2"})
	})
}

func TestCountsHaveEveryValueOfABusyKey(t *testing.T) {
	withBridge(t, exporterPreset(t, "mappings: [{match: a, name: a}, {match: junk, name: junk, action: drop}]"), func(b *bridge) {
		b.run(flood("a:%d|c\nb:1:2|ms|@0.5|#k:v,flag\nc:1|g\njunk:1|c\nd:x|c", 0, 1000), 1)
		assert.Equal(b, statshero.Counts{
			Lines: 5000, Values: 5000, Tagged: 2000, SkippedTags: 2000, Counters: 1000, Gauges: 1000, Observers: 4000,
			Mapped: 1000, Unmapped: 5000, Dropped: 1000, BadLines: map[string]uint64{"malformed_value": 1000},
		}, b.aggregator.Counts())
	})
}
