package integration_test

import (
	"fmt"
	"io"
	"net"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/transport/send"
)

func TestADestinationThatIsDownAtStartAndRestarts(t *testing.T) {
	t.Parallel()
	eachPushFormat(t, func(t *testing.T, format string) {
		listen, out := address(t), address(t)
		b := startBridge(t, listening(format, listen, ""), sending(format, out, ""))
		conn := testkit.Dial(t, "tcp", listen)
		for round := 1; round <= 3; round++ {
			failures := strings.Count(b.Log(), "Will retry")
			testkit.Send(t, conn, increments(format, 0, 500))
			require.NoError(t, b.AwaitLog("Will retry", failures+1))
			sink := testkit.NewSink(t, "tcp", out, nil)
			awaitWritten(t, sink, 500)
			sink.Close()
		}
		b.awaitAccounted(1500)
		assert.Zero(t, b.dropped(t, ""))
	})
}

// longIncrement has a long key, so that few make more than the kernel's buffers hold.
// An exporter writes it no shorter.
func longIncrement(format string, i int) string {
	key := strings.Repeat("x", 900) + "k"
	if format == "statshero" {
		return testkit.Frame(fmt.Sprintf("%s%d:1|m", key, i))
	}
	return strings.Replace(increments(format, i, i+1), `"k`, `"`+key, 1)
}

// stalledBridge fills the socket of a destination that accepts and does not read.
func stalledBridge(t *testing.T, format string) (b *bridge, l net.Listener, peer net.Conn, sent int) {
	t.Helper()
	l, err := new(net.ListenConfig).Listen(t.Context(), "tcp", address(t))
	require.NoError(t, err)
	t.Cleanup(func() { _ = l.Close() })
	listen := address(t)
	b = startBridge(t, listening(format, listen, ""), sending(format, l.Addr().String(), "timeout: 200ms"))
	sent = 20_000
	var lines strings.Builder
	for i := range sent {
		lines.WriteString(longIncrement(format, i))
	}
	testkit.Send(t, testkit.Dial(t, "tcp", listen), lines.String())
	peer, err = l.Accept()
	require.NoError(t, err)
	t.Cleanup(func() { _ = peer.Close() })
	require.NoError(t, b.AwaitLog("will be sent when the destination takes it", 1))
	b.awaitAccounted(sent)
	return b, l, peer, sent
}

func (b *bridge) awaitExported(sent int) {
	b.t.Helper()
	testkit.Eventually(b.t, func(c *assert.CollectT) {
		assert.EqualValues(c, sent, own(c, b.Collector, "legacybridge_records", "exporter="))
	})
}

func readInBackground(conn net.Conn) <-chan string {
	text := make(chan string, 1)
	go func() {
		all, _ := io.ReadAll(conn)
		text <- string(all)
	}()
	return text
}

func TestADestinationThatStallsLosesNothing(t *testing.T) {
	t.Parallel()
	eachPushFormat(t, func(t *testing.T, format string) {
		b, _, peer, sent := stalledBridge(t, format)
		text := readInBackground(peer)
		b.awaitExported(sent)
		require.NoError(t, b.Stop())
		assert.Equal(t, sent, strings.Count(<-text, "xk"))
	})
}

func TestADestinationThatClosesMidWriteGetsWholeRecordsOnce(t *testing.T) {
	t.Parallel()
	eachPushFormat(t, func(t *testing.T, format string) {
		b, l, peer, sent := stalledBridge(t, format)
		intoFirst := int(own(t, b.Collector, "legacybridge_records", "exporter="))
		require.NoError(t, peer.Close())
		second, err := l.Accept()
		require.NoError(t, err)
		defer second.Close()
		text := readInBackground(second)
		b.awaitExported(sent)
		assert.Contains(t, b.Log(), "what the destination had not read is lost")
		assert.EqualValues(t, 1, own(t, b.Collector, "legacybridge_warnings", `reason="uncounted"`))
		require.NoError(t, b.Stop())

		rest := <-text
		assert.Regexp(t, `^(1\|\d+\nx|\{"v":3,)`, rest[:20])
		// The first connection also holds what it took of the write that stalled: at most
		// all but the last record, which is the one that filled the chunk.
		taken := sent - intoFirst - strings.Count(rest, "xk")
		assert.GreaterOrEqual(t, taken, 0)
		assert.LessOrEqual(t, taken, (send.StreamChunk-1)/len(longIncrement(format, 0)))
	})
}

func TestShutdownWithAStalledDestinationEndsAndSaysWhatItDrops(t *testing.T) {
	t.Parallel()
	b, _, peer, sent := stalledBridge(t, "statshero")
	require.NoError(t, b.Stop())
	assert.Regexp(t, fmt.Sprintf(`Total dropped since start.*"dropped": {"shutdown": %d}`, sent-strings.Count(<-readInBackground(peer), "|m\n")), b.Log())
}

func TestBatchesInTheFileQueueSurviveSIGKILL(t *testing.T) {
	t.Parallel()
	eachPushFormat(t, func(t *testing.T, format string) {
		listen, out := address(t), address(t)
		b := startBridge(t, listening(format, listen, ""), sending(format, out, "sending_queue: {storage: file_storage}"),
			"  extensions: [file_storage]", fmt.Sprintf("extensions: {file_storage: {directory: %q}}", t.TempDir()))
		conn := testkit.Dial(t, "tcp", listen)
		for round := 1; round <= 3; round++ {
			testkit.Send(t, conn, increments(format, 100*round, 100*round+100))
			testkit.Eventually(t, func(c *assert.CollectT) {
				assert.EqualValues(c, 100*round, own(c, b.Collector, "receiver_accepted_metric_points"))
			})
		}
		b.Kill()
		sink := testkit.NewSink(t, "tcp", out, nil)
		b.start()
		awaitWritten(t, sink, 300)
		require.NoError(t, b.Stop())
		assert.Equal(t, 300, written(sink.Text()))
	})
}

func TestTheMemoryLimiterRefusesAndNothingIsLost(t *testing.T) {
	t.Parallel()
	const cumulative = "temporality: cumulative"
	for _, c := range []struct{ format, remedy string }{{"statshero", "retry_refused: true"}, {"seismometer", "retry_refused: true"}, {"statshero", cumulative}} {
		t.Run(c.format+" "+c.remedy, func(t *testing.T) {
			listen, out := address(t), address(t)
			// The queue for a destination that is down is what fills the memory.
			b := startBridge(t, listening(c.format, listen, c.remedy), sending(c.format, out, "sending_queue: {queue_size: 100000}"),
				"      processors: [memory_limiter]",
				"processors: {memory_limiter: {check_interval: 50ms, limit_mib: 400, spike_limit_mib: 340, "+
					"min_gc_interval_when_soft_limited: 200ms, max_gc_interval_when_soft_limited: 200ms, max_gc_interval_when_hard_limited: 200ms}}")
			conn, sent, block := testkit.Dial(t, "tcp", listen), 0, increments(c.format, 0, 5000)
			// A receiver that holds a batch back stops reading, so a write may wait until the destination is up.
			blocks := make(chan string, 1)
			defer close(blocks)
			go func() {
				for next := range blocks {
					_, _ = io.WriteString(conn, next) // a failure shows in the counts
				}
			}()
			for refused := false; !refused; time.Sleep(20 * time.Millisecond) {
				require.Less(t, sent, 5_000_000, "the limiter never refused")
				refused = own(t, b.Collector, "receiver_refused_metric_points") > 0 // one more block goes during the refusal
				select {
				case blocks <- block:
					sent += 5000
				default:
				}
			}
			sink := testkit.NewSink(t, "tcp", out, nil)
			b.awaitAccounted(sent)
			testkit.Eventually(t, func(collect *assert.CollectT) {
				if c.remedy == cumulative {
					assert.Equal(collect, sent, lastTotals(sink.Text()))
					return
				}
				require.Zero(collect, own(collect, b.Collector, "exporter_queue_size"))
				assert.Equal(collect, sent, written(sink.Text()))
			})
			assert.Zero(t, b.dropped(t, ""))
		})
	}
}

// lastTotals adds up the last value of each Stats Hero meter reader.
func lastTotals(text string) (sum int) {
	last := map[string]int{}
	for line := range strings.Lines(text) {
		if reading, ok := strings.CutSuffix(line, "|mr\n"); ok {
			key, value, _ := strings.Cut(reading, ":")
			last[key], _ = strconv.Atoi(value)
		}
	}
	for _, total := range last {
		sum += total
	}
	return sum
}
