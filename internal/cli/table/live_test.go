package table

import (
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func at(seconds int64) time.Time { return time.Unix(seconds, 0) }

func tenSeconds() *Live {
	l := NewLive("udp here", 4, at(0))
	for i, total := range []int64{1000, 1030, 10} { // the last has restarted
		l.Accepted(100)
		l.Add(testkit.Batch(
			testkit.Gauge("load", translate.Float(0.5), "host", "a"), testkit.Counter("rx", translate.Int(total)),
			testkit.Delta(testkit.Counter("hits", translate.Int(50))), testkit.In("ms", testkit.Delta(testkit.Histogram("wait", []float64{5}, 2, 10))),
		), at(int64(i)))
	}
	l.Report(problem.New(translate.Malformed, 1, "no type", "old"))
	l.Report(problem.New(translate.Malformed, 1, "no type", "a\x1b[2J"))
	return l
}

func TestTheLiveTableHasTotalsAndRatesBusiestFirst(t *testing.T) {
	assert.Equal(t, `30/s, 4 series, 2 skipped, on udp here

PER SEC  SERIES       TYPE       VALUE     SPREAD
     15  hits         sum        150
      4  rx           sum        10
    0.6  wait         histogram  6 × 6 ms  2 ██ 10
         load host=a  gauge      0.5

LATEST PROBLEMS
"a\x1b[2J": no type`, strings.Join(tenSeconds().Lines(80, 24, at(10)), "\n"))
}

func TestARateForgetsOldTraffic(t *testing.T) {
	l := tenSeconds()
	l.Lines(80, 24, at(30))
	l.Add(testkit.Batch(testkit.Counter("rx", translate.Int(70))), at(50))
	assert.Regexp(t, `\n +2 +rx .*\n +0 +hits +sum +150\n`, strings.Join(l.Lines(80, 24, at(60)), "\n"))
}

func TestTheLiveTableFitsEveryTerminal(t *testing.T) {
	l := tenSeconds()
	for width := 1; width < 60; width++ {
		for height := 1; height < 12; height++ {
			lines := l.Lines(width, height, at(10))
			assert.LessOrEqual(t, len(lines), height)
			for _, line := range lines {
				assert.LessOrEqual(t, utf8.RuneCountInString(line), width)
			}
		}
	}
	assert.Contains(t, l.Lines(40, 9, at(10)), "and 2 more, which Ctrl-C lists")
}

func TestANarrowTableKeepsTheNameWhole(t *testing.T) {
	l := NewLive("", 1, at(0))
	l.Add(testkit.Batch(testkit.Gauge("queue.depth", translate.Int(7), "host", "web01.example.net")), at(1))
	assert.Regexp(t, `\n +queue.depth +7\n +host=web01.example.net$`, strings.Join(l.Lines(40, 9, at(1)), "\n"))
}
